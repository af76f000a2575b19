"""Threads, shards on disk and checkpoints change how a run goes, and not what it learns."""

import os
import random
import tempfile
from functools import cache

import numpy as np
import pytest
from limits import limited
from long_runs import RUNS, assert_same_to_rounding
from taggers import HELD_OUT, LEXICON, RAW, TOY, bytes_of, train_split, trained

import hmmtag
from hmmtag import DataError, ModelFileError
from hmmtag._hmm import checkpoint, expectation
from hmmtag._util import container

each_run = pytest.mark.parametrize("name", RUNS)


@cache
def plain(name):
    return RUNS[name]()


@pytest.fixture
def e_steps(monkeypatch):
    """Counts E-steps, and raises `error` in place of step number `fail_at`."""
    original = expectation.Expectation.__call__

    def counted(self, task):
        counted.calls += 1
        if counted.calls == counted.fail_at:
            raise counted.error
        return original(self, task)

    counted.calls, counted.fail_at, counted.error = 0, None, KeyboardInterrupt
    trained("split")  # so that its steps are not counted
    monkeypatch.setattr(expectation.Expectation, "__call__", counted)
    return counted


@pytest.fixture
def small_shards(monkeypatch, limit, tmp_path):
    """Call it to send shards to disk. It returns the list of the folders that they go to."""
    folders, make = [], tempfile.mkdtemp

    def mkdtemp(prefix):
        folders.append(make(prefix=prefix, dir=tmp_path))
        return folders[-1]

    def switch_on():
        limit(shard_tokens=300)
        monkeypatch.setattr(tempfile, "mkdtemp", mkdtemp)
        return folders

    return switch_on


@each_run
def test_threads_do_not_change_a_byte(name, limit):
    expected = plain(name)
    limit(piece_tokens=300)
    one, three = (RUNS[name](threads=threads) for threads in (1, 3))
    assert bytes_of(one) == bytes_of(three)
    assert_same_to_rounding(one, expected)


@each_run
def test_shards_on_disk(name, small_shards):
    expected, folders = plain(name), small_shards()
    assert_same_to_rounding(RUNS[name](), expected)
    assert folders and not any(map(os.path.exists, folders))


def test_supervised_training_from_shards(small_shards):
    expected, folders = bytes_of(trained("trigram")), small_shards()
    assert bytes_of(hmmtag.train(iter(TOY))) == expected
    assert folders and not any(map(os.path.exists, folders))


@pytest.mark.parametrize(("text", "lexicon"), [([*RAW, "untokenised"], LEXICON), (RAW, "path")])
def test_an_error_leaves_no_shards(small_shards, text, lexicon):
    folders = small_shards()
    with pytest.raises(TypeError) as caught:  # held, as an interactive session would hold it
        hmmtag.train_em(text, lexicon)
    assert caught.traceback and folders and not any(map(os.path.exists, folders))


@pytest.mark.parametrize(
    ("name", "error"), [*((name, KeyboardInterrupt) for name in RUNS), ("split", ConnectionError)]
)
def test_a_stopped_run_resumes_to_the_same_bytes(name, error, e_steps, tmp_path, limit):
    limit(work_per_checkpoint=1e9)  # so the second write is the one on exit
    expected = RUNS[name]()
    whole = e_steps.fail_at = e_steps.calls
    e_steps.calls, e_steps.error = 0, error
    with pytest.raises(error):
        RUNS[name](checkpoint=tmp_path / "run")
    e_steps.calls, e_steps.fail_at = 0, None
    assert bytes_of(RUNS[name](checkpoint=tmp_path / "run")) == bytes_of(expected)
    assert whole - e_steps.calls >= len(expected.history) - 1  # all but one iteration were spared


@pytest.mark.parametrize("name", ["em-trigram", "split", "induce"])
def test_a_killed_run_resumes_from_any_iteration(name, tmp_path, monkeypatch):
    path, left_behind, replace = tmp_path / "run", [], os.replace

    def replace_and_copy(source, target):
        replace(source, target)
        left_behind.append(path.read_bytes())

    with monkeypatch.context() as patch, limited(work_per_checkpoint=0):
        patch.setattr(os, "replace", replace_and_copy)
        assert bytes_of(RUNS[name](checkpoint=path)) == bytes_of(plain(name))
    assert len(left_behind) == len(plain(name).history)
    for data in left_behind[::3]:
        path.write_bytes(data)
        assert bytes_of(RUNS[name](checkpoint=path)) == bytes_of(plain(name))


def test_a_finished_run_can_be_taken_further(e_steps, tmp_path):
    def run(iterations, path):
        return hmmtag.train_em(RAW, LEXICON, iterations=iterations, checkpoint=path)

    run(3, tmp_path / "run")
    resumed = run(5, tmp_path / "run")
    assert e_steps.calls == 5
    assert bytes_of(resumed) == bytes_of(run(5, None))
    with pytest.raises(DataError, match="already past iteration 4"):
        run(4, tmp_path / "run")


@pytest.mark.parametrize("first", [{}, {"tolerance": 0.5}])
def test_a_run_that_stopped_by_itself_can_be_taken_further(first, e_steps, tmp_path):
    hmmtag.train_em(RAW, LEXICON, checkpoint=tmp_path / "run", **first)
    resumed = hmmtag.train_em(RAW, LEXICON, checkpoint=tmp_path / "run", iterations=8)
    assert e_steps.calls == 8
    assert bytes_of(resumed) == bytes_of(hmmtag.train_em(RAW, LEXICON, iterations=8))


@pytest.mark.parametrize(
    ("options", "more"), [({"states": 3}, "iterations"), ({"iterations": 2}, "rounds")]
)
def test_induction_can_be_taken_further(options, more, e_steps, tmp_path):
    def run(n, path):
        e_steps.calls = 0
        return bytes_of(hmmtag.induce(RAW[:50], **options, **{more: n}, checkpoint=path))

    expected, whole = run(3, None), e_steps.calls
    run(2, tmp_path / "run")
    assert run(3, tmp_path / "run") == expected and e_steps.calls < whole
    if more == "iterations":
        with pytest.raises(DataError, match="already past iteration 2"):
            run(2, tmp_path / "run")


@pytest.mark.parametrize(
    "change",
    [
        lambda: {"sents": RAW[::-1]},
        lambda: {"lexicon": LEXICON | {"dog": ["N", "V"]}},
        lambda: {"start_weight": 7},
        lambda: {"dev": [[(word, "N") for word, _ in sentence] for sentence in HELD_OUT]},
        lambda: {"start": train_split(TOY, seed=1)},
    ],
    ids=["text", "lexicon", "option", "dev-tags", "substates"],
)
def test_the_checkpoint_of_another_run_is_refused(change, tmp_path):
    call = {"sents": RAW, "lexicon": LEXICON, "start": trained("split"), "dev": HELD_OUT}
    call |= {"iterations": 1, "checkpoint": tmp_path / "run"}
    hmmtag.train_em(**call)
    with pytest.raises(DataError, match="other data or options"):
        hmmtag.train_em(**call | change())


def test_a_model_file_is_not_overwritten_by_a_checkpoint(tmp_path):
    trained("bigram").save(tmp_path / "model")
    with pytest.raises(ModelFileError, match="not 'checkpoint'"):
        RUNS["em"](checkpoint=tmp_path / "model")
    assert (tmp_path / "model").read_bytes() == bytes_of(trained("bigram"))


@pytest.mark.parametrize("name", ["em-trigram", "from-split", "induce"])
def test_a_checkpoint_with_a_bad_array_is_refused(name, tmp_path):
    path, draw = tmp_path / "run", random.Random(0)
    RUNS[name](checkpoint=path)
    with container.opened(path, checkpoint.KIND) as sound:
        pass
    for key in [key for key in sound.arrays if "/current/" in key][:7]:
        array = sound.arrays[key]
        spoilt = draw.choice([array[1:], -1 - array, np.full(array.shape, np.nan)])
        container.Archive(sound.kind, sound.meta, {**sound.arrays, key: spoilt}).save(path)
        with pytest.raises(ModelFileError, match="run: damaged"):
            RUNS[name](checkpoint=path)
