"""E-steps and tagging on a real Dask cluster, bound to this machine's loopback address."""

import logging
import os
import signal

import pytest
from long_runs import RUNS, assert_same_to_rounding
from taggers import RAW, trained

from hmmtag._formats import numbered as shards
from hmmtag._hmm import expectation
from hmmtag._util import cluster as _cluster

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            local_directory=str(tmp_path_factory.mktemp("dask")),
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **options,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def small_pieces(limit):
    trained("split")
    limit(shard_tokens=800, long_batch=50)


@pytest.fixture
def sent(client, monkeypatch):
    """Everything that is sent to the workers."""
    values, scatter = [], client.scatter

    def recording(data, **options):
        values.extend(box.contents for box in data.values())
        return scatter(data, **options)

    monkeypatch.setattr(client, "scatter", recording)
    return values


def tokens_in(sent):
    return sum(len(value.tokens) for value in sent if isinstance(value, shards.Shard))


def kill_a_worker(client):
    """Kill the worker that holds the most data. Its nanny starts another."""
    held, processes = client.has_what(), client.run(os.getpid)
    os.kill(processes[max(held, key=lambda worker: len(held[worker]))], signal.SIGKILL)


@pytest.mark.parametrize("name", ["em-trigram", "from-split", "induce"])
def test_the_model_equals_the_local_one_and_the_text_travels_once(name, client, sent):
    assert_same_to_rounding(RUNS[name](client=client), RUNS[name]())
    assert tokens_in(sent) == sum(map(len, RAW))


def test_the_shards_are_spread_over_the_workers(client):
    scattered = _cluster.Scattered(client, lambda: range(6))
    assert len(set(scattered.map(lambda *_: os.getpid(), None))) == 2


def test_tagging(client):
    tagger = trained("split")
    assert tagger.tag_sents(iter(RAW), client=client) == tagger.tag_sents(RAW)
    options = {"allowed": {"can": "N"}, "decode": "viterbi", "substates": True}
    expected = tagger.tag_sents(RAW[:50], **options)
    assert tagger.tag_sents([iter(s) for s in RAW[:50]], client=client, **options) == expected
    assert tagger.tag_sents([], client=client) == []
    with pytest.raises(TypeError, match="must be a string"):
        tagger.tag_sents([[3]], client=client)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_worker_killed_during_an_e_step(client, sent, monkeypatch):
    expected, total, steps = RUNS["em"](), expectation.total, []

    def total_with_a_death(task, parts):
        steps.append(next(parts))
        if len(steps) == 2:
            kill_a_worker(client)
        return total(task, [steps[-1], *parts])

    monkeypatch.setattr(expectation, "total", total_with_a_death)
    assert_same_to_rounding(RUNS["em"](client=client), expected)
    assert sum(map(len, RAW)) < tokens_in(sent) <= 2 * sum(map(len, RAW))


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_worker_killed_while_tagging(client):
    def sentences():
        yield from RAW[:200]
        kill_a_worker(client)
        yield from RAW[200:]

    client.wait_for_workers(2, timeout=60)
    tagger = trained("trigram")
    assert tagger.tag_sents(sentences(), client=client) == tagger.tag_sents(RAW)
