import asyncio
import socket
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


def tasks_done(cluster):
    return sum(worker.state.executed_count for worker in cluster.workers.values())


@pytest.mark.parametrize(
    "command",
    [
        "split long.txt --models 1 --rounds 1 --iterations 1",
        "em raw.txt --lexicon lexicon.txt --iterations 2",
        "induce raw.txt --states 2 --iterations 2",
        "tag split.hmm raw.txt dev.txt --confidence --lexicon few.txt",
    ],
)
def test_the_cluster_gives_the_local_result(cli, cluster, command):
    Path("few.txt").write_text("can NN\n")
    before = tasks_done(cluster)
    cli(f"{command} -o local")
    cli(f"{command} -o remote --scheduler {cluster.scheduler_address}")
    assert tasks_done(cluster) > before
    assert Path("remote").read_bytes() == Path("local").read_bytes()


def test_a_scheduler_that_does_not_answer(refusal):
    dask = pytest.importorskip("dask")
    pytest.importorskip("distributed")
    with socket.socket() as own, dask.config.set({"distributed.comm.timeouts.connect": "0.1s"}):
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        assert "cannot reach" in refusal(f"tag plain.hmm --scheduler {address}")


def test_without_dask(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install 'dask[distributed]'" in refusal("tag plain.hmm --scheduler unused")


@pytest.mark.parametrize("timeout", [asyncio.TimeoutError, TimeoutError])  # two in Python 3.10
def test_a_cluster_that_times_out(refusal, cluster, monkeypatch, timeout):
    monkeypatch.setattr("distributed.Client.scatter", Mock(side_effect=timeout))
    message = refusal(f"tag plain.hmm raw.txt --scheduler {cluster.scheduler_address}")
    assert "failed: TimeoutError" in message
