import numpy as np
import pytest

from hmmtag import DataError
from hmmtag.automaton import Arc, Automaton, Discrete, Gaussian

PLANE, COIN = Gaussian([0, 0], [1, 1]), Discrete([0.5, 0.5])
VECTORS, SYMBOLS = Automaton.from_mixture([1], [PLANE]), Automaton.from_mixture([1], [COIN])
ONE_STEP = Automaton([Arc(0, 1, 1, COIN)], {0}, {1})
LOOP = Arc(0, 0, 1, COIN)

BAD_DATA = [
    ("not positive definite", lambda: Gaussian([0, 0], [[1, 2], [2, 1]])),
    ("not positive definite", lambda: Gaussian([0, 0], [[0.1, 0.3], [0.3, 0.9]])),
    ("not positive definite", lambda: Gaussian([0, 0], [1, 0])),
    ("not symmetric", lambda: Gaussian([0, 0], [[1, 0.5], [0, 1]])),
    ("dimension of the mean", lambda: Gaussian([0, 0], np.eye(3))),
    ("mean holds NaN", lambda: Gaussian(np.nan, 1)),
    ("mean must be a vector", lambda: Gaussian([], [])),
    ("sum to 1, got 0.9", lambda: Discrete([0.5, 0.4])),
    ("negative", lambda: Discrete([1.5, -0.5])),
    ("shape", lambda: Discrete([[1]])),
    (r"NaN at index \[1, 0\]", lambda: VECTORS.log_weight([[0, 0], [np.nan, 0]])),
    ("sequence 1 holds inf", lambda: VECTORS.fit([[[0, 0]], [[0, np.inf]]])),
    ("holds NaN", lambda: SYMBOLS.log_weight([0, np.nan])),
    ("masked", lambda: VECTORS.log_weight(np.ma.masked_invalid([[0, np.nan]]))),
    (r"dimension 2, got \(1, 3\)", lambda: VECTORS.best_path([[0, 0, 0]])),
    (r"dimension 2, got \(2,\)", lambda: VECTORS.fit(np.zeros((5, 2)))),
    ("different lengths", lambda: VECTORS.log_weight([[0, 0], [0]])),
    ("holds 2 at index 1", lambda: SYMBOLS.log_weight([0, 2])),
    ("holds -1 at index 0", lambda: SYMBOLS.log_weight([-1])),
    ("semiring must be", lambda: SYMBOLS.log_weight([0], semiring="real")),
    ("semiring must be", lambda: SYMBOLS.best_path([0], semiring="log")),
    ("no path that reads sequence 1", lambda: ONE_STEP.fit([[0], [0, 0]])),
    (r"writes the labels \['a'\]", lambda: ONE_STEP.fit([[0]], labels=[["a"]])),
    ("no path that reads 2 frames", lambda: ONE_STEP.sample(2)),
    ("limit", lambda: SYMBOLS.sample(10**12)),
    ("no sequences", lambda: SYMBOLS.fit([])),
    ("2 label lists for 1", lambda: SYMBOLS.fit([[0]], labels=[[], []])),
    ("variance_floor", lambda: VECTORS.fit([[[0, 0]]], variance_floor=0)),
    ("1 entries for 2 frames", lambda: SYMBOLS.fit([[0, 1]], segmentation=[[0]])),
    ("0 segmentations", lambda: SYMBOLS.fit([[0]], segmentation=[])),
    ("segmentation 0 holds 1", lambda: SYMBOLS.fit([[0]], segmentation=[[1]])),
    ("cannot follow labels", lambda: SYMBOLS.fit([[0]], labels=[[]], segmentation="uniform")),
    ("at least one arc", lambda: Automaton([], {0}, {0})),
    ("one final state", lambda: Automaton([LOOP], {0}, {0: 0})),
    ("weight of arc 0", lambda: Automaton([LOOP._replace(weight=-1)], {0}, {0})),
    ("target of arc 0", lambda: Automaton([LOOP._replace(target=10**12)], {0}, {0})),
    ("each initial state", lambda: Automaton([LOOP], {-1}, {0})),
    ("must not be empty", lambda: Automaton([LOOP._replace(label="")], {0}, {0})),
    ("dimension 1 and", lambda: Automaton.from_mixture([0.5, 0.5], [PLANE, Gaussian(0, 1)])),
    ("row 0 of transitions", lambda: Automaton.from_hmm([1], [[1]], [COIN], end=[0.5])),
    ("transitions must have shape", lambda: Automaton.from_hmm([1], [1], [COIN])),
    ("weights of emission 0", lambda: Automaton.from_hmm([1], [[1]], [[(0.5, COIN)]])),
]
WRONG_TYPES = [
    ("numbers", lambda: Gaussian("0", 1)),
    ("numbers", lambda: VECTORS.log_weight(None)),
    ("integers", lambda: SYMBOLS.log_weight([0.5])),
    ("labels must be a list", lambda: SYMBOLS.log_weight([0], labels="ab")),
    ("strings", lambda: SYMBOLS.log_weight([0], labels=[1])),
    ("must be an Arc", lambda: Automaton([(0, 0, 1, COIN)], {0}, {0})),
    ("Gaussian or Discrete", lambda: Automaton.from_mixture([1], [[0.5, 0.5]])),
    ("set of states", lambda: Automaton([LOOP], 0, {0})),
    ("emission 0", lambda: Automaton.from_hmm([1], [[1]], [[0.5, 0.5]])),
]


@pytest.mark.parametrize(("message", "call"), BAD_DATA)
def test_bad_data(message, call):
    with pytest.raises(DataError, match=message):
        call()


@pytest.mark.parametrize(("message", "call"), WRONG_TYPES)
def test_wrong_types(message, call):
    with pytest.raises(TypeError, match=message):
        call()


def test_nothing_can_be_changed_from_outside():
    mean = np.zeros(2)
    automaton = Automaton.from_mixture([1], [Gaussian(mean, [1, 1])])
    mean += 1
    automaton.initial.clear()
    with pytest.raises(ValueError, match="read-only"):
        automaton.densities[0].mean[0] = 1
    assert automaton.log_weight([[0, 0]]) == VECTORS.log_weight([[0, 0]])
