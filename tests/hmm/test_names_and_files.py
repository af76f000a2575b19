import pickle

import numpy as np
import pytest

import hmmtag
from hmmtag import HMM, DataError, ModelFileError
from hmmtag._cli import main
from hmmtag._util import container

TABLES = [0.8, 0.2], [[0.6, 0.4], [0.5, 0.5]], [[0.2, 0.4, 0.4], [0.5, 0.4, 0.1]]
WEATHER = HMM(*TABLES, states=["hot", "cold"], symbols=[1, 2, 3])  # ice creams eaten


def test_names_stand_for_numbers():
    plain = HMM(*TABLES)
    assert (plain.states, plain.symbols) == ((0, 1), (0, 1, 2))
    assert WEATHER.viterbi(np.array([3, 1, 3])) == (
        ["hot", "cold", "hot"],
        plain.viterbi([2, 0, 2])[1],
    )
    states, symbols = plain.sample(9)
    assert WEATHER.sample(9) == ([WEATHER.states[s] for s in states], [v + 1 for v in symbols])
    assert WEATHER.fit([[3, 1]], 1).symbols == (1, 2, 3)


def test_dicts_may_come_in_any_order():
    hmm = HMM(
        {"cold": 0.2, "hot": 0.8},
        {"cold": {"cold": 0.5, "hot": 0.5}, "hot": [0.6, 0.4]},
        {"hot": {1: 0.2, 2: 0.4, 3: 0.4}, "cold": {3: 0.1, 2: 0.4, 1: 0.5}},
    )
    assert pickle.dumps(hmm) == pickle.dumps(WEATHER)


def test_pandas_tables_may_come_in_any_order():
    pandas = pytest.importorskip("pandas")
    states = list(WEATHER.states)
    hmm = HMM(
        pandas.Series(TABLES[0], states).iloc[::-1],
        pandas.DataFrame(TABLES[1], states, states).iloc[::-1],
        pandas.DataFrame(TABLES[2], states, [1, 2, 3]).iloc[:, ::-1],
        states=states,
        symbols=[1, 2, 3],
    )
    assert (hmm.start.tolist(), hmm.transitions.tolist(), hmm.emissions.tolist()) == TABLES


def test_names_follow_splits_and_merges():
    twice = WEATHER.split("hot").split(["hot~1"])
    assert twice.states == ("hot~0", "hot~10", "hot~11", "cold")
    assert twice.merge("hot~11", "hot~10").merge("hot~0", "hot~1").states == WEATHER.states
    assert twice.merge("cold", "hot~0").states == ("hot~0", "hot~10", "hot~11")
    assert HMM(*TABLES, states=["a", "a~0"]).split("a").states == ("a~0", "a~1", "a~0'")
    assert HMM(*TABLES, states=[7, 9]).split(9).states == (7, "9~0", "9~1")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: HMM(*TABLES, states=["a"]), DataError, "1 names for 2 states"),
        (lambda: HMM(*TABLES, states="aa"), DataError, "'a' twice"),
        (lambda: HMM(*TABLES, states={"a", "b"}), TypeError, "must be a list"),
        (lambda: HMM(*TABLES, states=[0.5, 1]), TypeError, "strings or integers"),
        (lambda: HMM({"a": 1}, *TABLES[1:]), TypeError, "states="),
        (lambda: HMM({"c": 1}, *TABLES[1:], states="ab"), DataError, "start has the key 'c'"),
        (lambda: WEATHER.viterbi([0]), DataError, "0 is not among the symbols 1, 2, 3"),
        (lambda: WEATHER.viterbi("123"), TypeError, "must be a list"),
        (lambda: WEATHER.viterbi([[1]]), TypeError, "strings or integers"),
        (lambda: WEATHER.split("warm"), DataError, "'warm' is not among the states"),
        (lambda: WEATHER.trellis([]), DataError, "empty"),
    ],
)
def test_bad_names(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    "hmm", [WEATHER.fit([[3, 1, 2]], 2), HMM([0.5], [[0.1]], [[0.2]], [0.3], incomplete=True)]
)
def test_a_saved_model_comes_back_whole(hmm, tmp_path):
    hmm.save(tmp_path / "model")
    loaded = hmmtag.load(tmp_path / "model")
    for name in "start", "transitions", "emissions", "end", "states", "symbols", "history":
        np.testing.assert_equal(getattr(loaded, name), getattr(hmm, name))


@pytest.mark.parametrize(
    "damage",
    [
        {"start": np.array([np.nan, 1])},
        {"start": np.ones(2)},
        {"transitions": np.eye(3)},
        {"emissions": np.zeros((2, 0))},
        {"end": np.zeros(1)},
        {"states": ["a", "a"]},
        {"symbols": 3},
        {"history": [1]},
    ],
    ids=str,
)
def test_a_damaged_file_is_refused(damage, tmp_path):
    WEATHER.save(path := tmp_path / "model")
    with container.opened(path, "hmm") as archive:
        for name, value in damage.items():
            (archive.meta if name in archive.meta else archive.arrays)[name] = value
    archive.save(path)
    with pytest.raises(ModelFileError, match="damaged"):
        hmmtag.load(path)


def test_the_command_says_that_it_needs_a_tagger(tmp_path, capsys):
    WEATHER.save(path := tmp_path / "model")
    assert main(["inspect", str(path)]) != 0
    assert "kind 'hmm'" in capsys.readouterr().err
