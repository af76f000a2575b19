"""Annotating in other processes: pickles for a pool, and a Dask cluster on the loopback address."""

import json
import logging
import multiprocessing
import os
import pickle
import signal
import sys
from collections import deque
from weakref import WeakKeyDictionary

import pytest

import hmmtag
from hmmtag._util import container, pickling

TEXTS = [
    f"The {n} cats didn't walk. We slept.\n\n" * (40 if n % 50 == 9 else n % 3) for n in range(200)
]


@pytest.fixture
def forget(monkeypatch):
    """A function after which this process knows no model's bytes, as if it had just started."""

    def start_again():
        monkeypatch.setattr(pickling, "_bytes", WeakKeyDictionary())
        monkeypatch.setattr(pickling, "_unpacked", deque(maxlen=pickling._unpacked.maxlen))

    start_again()
    return start_again


def calls_of(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or function(*a, **k))
    return calls


@pytest.mark.parametrize("kind", ["annotator", "tagger"])
def test_a_model_is_packed_once_and_unpacked_once(sample_annotator, kind, forget, monkeypatch):
    model = sample_annotator if kind == "annotator" else sample_annotator.tagger()
    packings = calls_of(monkeypatch, container.Archive, "to_bytes")
    unpackings = calls_of(monkeypatch, container, "unpacked")
    pickles = [pickle.dumps(model) for _ in range(3)]
    forget()
    assert {repr(pickle.loads(each)) for each in pickles} == {repr(model)}
    assert len(packings) == len(unpackings) == 1


def test_few_unpacked_models_are_kept_and_none_is_mistaken(forget):
    pickles = {tag: pickle.dumps(hmmtag.train([[("a", tag)]])) for tag in "ABCDEFGH"}
    forget()
    for tag in "ABCDEFGHA":
        assert pickle.loads(pickles[tag]).tags == (tag,)
    assert len(pickling._unpacked) == 4


def test_the_bytes_of_a_living_model_are_still_checked(sample_annotator):
    blank = hmmtag.Annotator.__new__(hmmtag.Annotator)
    with pytest.raises(hmmtag.ModelFileError, match="holds a model of kind"):
        blank.__setstate__(sample_annotator.tagger().__getstate__())
    damaged = bytearray(sample_annotator.__getstate__())
    damaged[-9] ^= 1
    with pytest.raises(hmmtag.ModelFileError, match="checksum"):
        blank.__setstate__(bytes(damaged))


class Marked(hmmtag.Word):
    """A user's own kind of word."""


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_words_come_back_from_a_pickle(protocol):
    words = [hmmtag.Word("cats", "cat", "NOUN", None, None, 0, 4), Marked(*"abcde")]
    copies = pickle.loads(pickle.dumps(words, protocol))
    assert copies == words
    assert list(map(type, copies)) == [hmmtag.Word, Marked]


def test_a_pool_of_new_processes(sample_annotator):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        found = pool.map(sample_annotator.annotate, TEXTS)
    assert found == list(sample_annotator.annotate_texts(TEXTS))
    assert type(found[1][0][0]) is hmmtag.Word


@pytest.fixture(scope="module")
def cluster_client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            silence_logs=logging.CRITICAL,
            local_directory=str(tmp_path_factory.mktemp("dask")),
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(cluster_client, limit):
    limit(batch_characters=500)
    return cluster_client


def test_a_cluster_gives_the_local_result_and_gets_the_model_once(
    sample_annotator, client, monkeypatch
):
    sent = calls_of(monkeypatch, client, "scatter")
    found = list(sample_annotator.annotate_texts(TEXTS, client=client))
    assert found == list(sample_annotator.annotate_texts(TEXTS))
    sizes = [len(pickle.dumps(each)) for each in sent]
    assert len(sizes) > 20
    assert sum(size > len(sample_annotator.__getstate__()) for size in sizes) == 1


def test_idle_workers_keep_the_model_and_one_without_it_gets_it(
    sample_annotator, client, monkeypatch
):
    def forget():  # as a worker that has just joined
        sys.modules["hmmtag._util.cluster"]._kept.clear()

    def texts():
        yield from TEXTS
        client.amm.run_once()  # which drops the copies that no task is waiting for
        yield from TEXTS
        with_the_model.append(sum(call[1] is tasks[0][1] for call in tasks))
        client.run(forget)
        yield from TEXTS

    tasks, with_the_model = calls_of(monkeypatch, client, "submit"), []
    found = list(sample_annotator.annotate_texts(texts(), client=client))
    assert found == list(sample_annotator.annotate_texts(TEXTS * 3))
    in_all = sum(call[1] is tasks[0][1] for call in tasks)
    assert with_the_model[0] < in_all < len(tasks) / 3


def test_a_table_from_a_cluster(sample_annotator, client):
    pytest.importorskip("pandas")
    assert sample_annotator.table(TEXTS, client=client).equals(sample_annotator.table(TEXTS))


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_worker_is_killed(sample_annotator, client):
    def texts():
        yield from TEXTS[:100]
        os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
        yield from TEXTS[100:]

    found = list(sample_annotator.annotate_texts(texts(), client=client))
    assert found == list(sample_annotator.annotate_texts(TEXTS))


@pytest.mark.parametrize("options", [{}, {"text_column": "text", "output_format": "csv"}])
def test_a_file_from_a_cluster(sample_annotator, client, tmp_path, options):
    source = tmp_path / ("in.jsonl" if options else "in.txt")
    records = (json.dumps({"text": text}) + "\n" for text in TEXTS)
    source.write_text("".join(records if options else TEXTS), "utf-8")
    sample_annotator.annotate_file(source, tmp_path / "local", **options)
    sample_annotator.annotate_file(source, tmp_path / "remote", client=client, **options)
    assert (tmp_path / "remote").read_bytes() == (tmp_path / "local").read_bytes() != b""
