"""A model of each kind in format version 2 gives its recorded answers. Never write these again.

The taggers and the annotator were trained on part of the sample corpus. Between them they use
everything that a file can hold, so a change to a feature or to a derived table fails here.
"""

from pathlib import Path

import pytest
from releases.answers import (
    SENTENCES,
    approximately,
    loaded_and_saved_again,
    of_annotator,
    of_tagger,
    recorded_in,
)

import hmmtag
from hmmtag import automaton, pcfg

FOLDER = Path(__file__).with_name("version-2")
RECORDED = recorded_in(FOLDER)


def of_hmm(hmm):
    return [*hmm.viterbi(["b", "a", "b"])[0], hmm.log_likelihood(["b", "a"]), len(hmm.history)]


def of_automaton(machine):
    frames = [0.3, 4.1, 5.2]
    return [*machine.best_path(frames).states, machine.log_weight(frames)]


def of_parser(parser):
    tree = parser.parse_one(["fish", "fish", "fish"])
    return [*(subtree.label() for subtree in tree.subtrees()), tree.prob()]


ANSWERS = {"hmm": of_hmm, "automaton": of_automaton, "pcfg": of_parser}


@pytest.mark.parametrize("name", [name for name in RECORDED if name != "annotator"])
def test_answers_are_the_recorded_ones_also_after_saving_again(name, tmp_path):
    load = {"automaton": automaton, "pcfg": pcfg}.get(name, hmmtag).load
    answers = ANSWERS.get(name, of_tagger)
    for model in loaded_and_saved_again(FOLDER / f"{name}.hmm", tmp_path, load):
        assert answers(model) == approximately(RECORDED[name])


def test_the_annotator_and_its_plain_tagger(tmp_path):
    # `Annotator.tagger` fits a word model afresh, with today's learner. So that tagger's
    # posteriors, which end the record, are held only roughly.
    n_posteriors = len(" ".join(SENTENCES).split())
    exact, posteriors = RECORDED["annotator"][:-n_posteriors], RECORDED["annotator"][-n_posteriors:]
    for annotator in loaded_and_saved_again(FOLDER / "annotator.hmm", tmp_path):
        answers = [*of_annotator(annotator), *of_tagger(annotator.tagger("upos"))]
        assert answers[:-n_posteriors] == approximately(exact)
        assert answers[-n_posteriors:] == pytest.approx(posteriors, abs=0.02)
