"""Every trainer works where NumPy's default integer has 32 bits.

`pytest --narrow-integers` holds any other test to the same.
"""

import io

import numpy as np
import pytest
from narrow_integers import narrow_integers
from nltk import Tree
from taggers import CORPORA, HELD_OUT, TOY, TRAINERS, assert_usable, words_of

import hmmtag
from hmmtag import pcfg
from hmmtag.automaton import Automaton, Discrete

KINDS = TRAINERS | {
    "more": lambda sents: hmmtag.train(sents[50:], start=hmmtag.train(sents[:50])),
    "with-raw": lambda sents: hmmtag.train(sents, raw=words_of(TOY), lexicon={"wug": {"N"}}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_tagger_is_trained_saved_and_used(kind, tmp_path):
    sentences = [*words_of(HELD_OUT[:3]), ["Wugs", "wug"]]
    with narrow_integers():
        KINDS[kind](TOY[:150]).save(tmp_path / "model")
        tagger = hmmtag.load(tmp_path / "model")
        assert_usable(tagger, sentences)
        assert len(tagger.sample(2)) == 2
        assert str(hmmtag.evaluate(tagger, HELD_OUT[:5]))


def test_an_annotator(tmp_path):
    treebank = "\n\n".join((CORPORA / "sample.conllu").read_text("utf-8").split("\n\n")[:30])
    with narrow_integers():
        hmmtag.train_annotator(io.StringIO(treebank + "\n\n")).save(tmp_path / "model")
        (words,) = hmmtag.load(tmp_path / "model").annotate("The wugs sleep")
    assert [word.form for word in words] == ["The", "wugs", "sleep"]


def test_the_trainers_of_other_models():
    symbols = [[0, 1, 1, 0], [1, 0, 0]]
    start, moves, emissions = [0.5, 0.5], [[0.6, 0.4], [0.3, 0.7]], [[0.9, 0.1], [0.2, 0.8]]
    with narrow_integers():
        trained = [
            hmmtag.HMM(start, moves, emissions).split(noise=0.1).fit(symbols, iterations=2),
            Automaton.from_hmm(start, moves, [*map(Discrete, emissions)]).fit(
                symbols, iterations=2, segmentation="uniform"
            ),
            pcfg.train([Tree.fromstring("(S (N we) (V fish))")]).fit([["we", "fish"]]),
        ]
    assert all(np.isfinite(model.history[-1]["log_likelihood"]) for model in trained)


def test_the_imitation_notices_both_faults():
    inside = {"__name__": "hmmtag.new", "np": np}
    with narrow_integers():
        assert eval("np.append(0, np.arange(3))", inside).dtype == np.int32
        assert eval("np.arange(3, dtype=np.int64) * 5", inside).dtype == np.int64
        with pytest.raises(OverflowError):
            eval("np.array([1, 2])[[0, 0]] * 5", inside)
