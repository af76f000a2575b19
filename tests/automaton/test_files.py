import pickle
from pathlib import Path

import numpy as np
import pytest
from automaton.enumeration import random_automaton
from model_checks import accepted_after_damage

from hmmtag import DataError
from hmmtag.automaton import load

VERSION_1 = Path(__file__).with_name("version-1.hmm")


def describe(automaton):
    ties = [automaton.densities.index(arc.density) for arc in automaton.arcs]
    return repr(automaton.arcs), ties, automaton.initial, automaton.final, automaton.history


@pytest.mark.parametrize("kind", ["full", "diagonal", "discrete"])
def test_saving_and_pickling_keep_everything(kind, tmp_path):
    automaton = random_automaton(np.random.default_rng(9), kind, arcs=12)
    automaton = automaton.fit([automaton.sample(50)[0]], iterations=2)
    automaton.save(tmp_path / "model")
    assert describe(load(tmp_path / "model")) == describe(automaton)
    assert describe(pickle.loads(pickle.dumps(automaton))) == describe(automaton)
    first, second = pickle.loads(pickle.dumps([automaton.arcs[0]] * 2))
    assert first.density is second.density and repr(first) == repr(automaton.arcs[0])


def test_a_version_1_file_gives_its_recorded_results():
    automaton, frames = load(VERSION_1), [[0, 0], [3, 1], [2.5, 1], [0.5, 0]]
    assert automaton.log_weight(frames) == pytest.approx(-11.208586695650057, rel=1e-12)
    assert automaton.best_path(frames).labels == ["rise", "fall"]


@pytest.mark.parametrize("kind", ["gaussian", "discrete"])
def test_an_altered_file_is_refused_or_usable(kind, tmp_path):
    sound = VERSION_1
    if kind == "discrete":
        sound = tmp_path / "sound"
        random_automaton(np.random.default_rng(9), kind, arcs=12).save(sound)
    for automaton in accepted_after_damage(load, sound, "automaton", 250, tmp_path):
        automaton.to_openfst(), automaton.to_graphviz()
        try:
            frames, _ = automaton.sample(4)
            assert automaton.best_path(frames).log_weight < np.inf
            assert automaton.fit([frames], iterations=2).log_weight(frames) < np.inf
        except DataError as error:
            assert "no path" in str(error) or "in size" in str(error)
