import math
import pickle
from pathlib import Path

import pytest
from model_checks import accepted_after_damage
from pcfg.grammars import CANDY, SENTENCE, probabilities

from hmmtag import ModelFileError, automaton
from hmmtag.pcfg import Parser, load

VERSION_1 = Path(__file__).with_name("version-1.hmm")
WORDS = ["cats", "and", "dogs", "sleep"]


def test_saving_and_pickling_keep_everything(tmp_path):
    parser = Parser(CANDY).fit([SENTENCE], iterations=2)
    parser.save(tmp_path / "model")
    for copy in load(tmp_path / "model"), pickle.loads(pickle.dumps(parser)):
        assert probabilities(copy.grammar()) == probabilities(parser.grammar())
        assert copy.parse_one(SENTENCE) == parser.parse_one(SENTENCE)
        assert copy.history == parser.history != []
    with pytest.raises(ModelFileError, match="kind 'pcfg'"):
        automaton.load(tmp_path / "model")


def test_a_version_1_file_gives_its_recorded_results():
    parser = load(VERSION_1)
    tree = parser.parse_one(WORDS)
    assert tree.pformat() == "(S (NP (NP (N cats)) and (NP (N dogs))) (V sleep))"
    assert tree.prob() == pytest.approx(0.015625)
    assert math.exp(parser.log_likelihood(WORDS)) == pytest.approx(0.015625 / 0.75**3)


def test_an_altered_file_is_refused_or_usable(tmp_path):
    for parser in accepted_after_damage(load, VERSION_1, "pcfg", 300, tmp_path):
        parser.grammar()
        if parser.log_likelihood(WORDS) != -math.inf:
            assert parser.parse_one(WORDS).leaves() == WORDS
            assert math.isfinite(parser.fit([WORDS], iterations=2).log_likelihood(WORDS))
