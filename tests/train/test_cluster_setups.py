"""Clusters on the loopback address that start empty, or with other software."""

import logging
import subprocess
import sys

import pytest
from long_runs import RUNS, assert_same_to_rounding
from taggers import RAW, trained

import hmmtag
from hmmtag._util.cluster import cluster_map

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

OPTIONS = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "processes": False,
    "threads_per_worker": 1,
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "silence_logs": logging.CRITICAL,
}
# A scheduler and a worker in a process that cannot import hmmtag, until its input ends.
WITHOUT_HMMTAG = f"""
import sys
sys.modules["hmmtag"] = None
from distributed import LocalCluster
with LocalCluster(n_workers=1, **{OPTIONS}) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def empty():
    with (
        distributed.LocalCluster(n_workers=0, **OPTIONS) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_an_adaptive_cluster_is_woken(empty):
    empty.cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=100)
    assert_same_to_rounding(RUNS["em"](client=empty), RUNS["em"]())


def test_a_cluster_that_stays_empty(empty, limit):
    limit(cluster_patience=4)
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}),
        pytest.warns(UserWarning, match="no workers yet"),
        pytest.raises(hmmtag.HmmtagError, match="no worker has joined"),
    ):
        trained("trigram").tag_sents(RAW, client=empty)


def test_workers_need_hmmtag_and_the_scheduler_does_not():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    tagger = trained("trigram")
    with (
        subprocess.Popen([sys.executable, "-c", WITHOUT_HMMTAG], **pipes) as process,
        distributed.Client(process.stdout.readline().strip(), set_as_default=False) as client,
    ):
        with pytest.raises(hmmtag.HmmtagError, match=r"at tcp://127\S+ cannot import hmmtag"):
            tagger.tag_sents(RAW, client=client)
        client.retire_workers(list(client.nthreads()), close_workers=True)

        async def start():
            own = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "nthreads": 1}
            return await distributed.Worker(client.scheduler.address, **own)

        worker = client.sync(start)
        try:
            assert tagger.tag_sents(RAW, client=client) == tagger.tag_sents(RAW)
            assert_same_to_rounding(RUNS["em"](client=client), RUNS["em"]())
            with pytest.raises(hmmtag.DataError, match="no such tag"):
                tagger.tag_sents(RAW, client=client, allowed={"can": "no such tag"})
        finally:
            client.sync(worker.close)


def test_a_worker_of_another_version(empty, monkeypatch):
    empty.cluster.scale(1)
    monkeypatch.setattr(empty, "run", lambda *_, **__: {"its address": "0.0.1"})
    with pytest.raises(hmmtag.HmmtagError, match=r"its address has hmmtag 0\.0\.1; install"):
        trained("trigram").tag_sents(RAW, client=empty)


def test_a_worker_of_another_version_that_joins_later(empty, monkeypatch):
    def items():
        monkeypatch.setattr(hmmtag, "__version__", "0.0.1")  # the worker is in this process
        yield 1

    empty.cluster.scale(1)
    with pytest.raises(hmmtag.HmmtagError, match=r"joined later has hmmtag 0\.0\.1"):
        list(cluster_map(empty, max, 0, items()))
