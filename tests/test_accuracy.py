"""Default options keep their accuracy on real treebanks. benchmarks/accuracy.py has the rest."""

import importlib.util
from pathlib import Path

import pytest

import hmmtag


@pytest.fixture(scope="module")
def treebanks(data_dir):
    path = Path(__file__).parent.parent / "benchmarks/treebanks.py"
    spec = importlib.util.spec_from_file_location("treebanks", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("ewt-xpos", 94.0),
        ("ewt-upos", 94.0),
        ("wsj", 96.2),
        ("fr-upos", 97.5),
        ("hu-upos", 93.7),
        ("hu-morph", 88.2),
    ],
)
def test_train(treebanks, name, least):
    data = treebanks.load(name)
    tagger = hmmtag.train(data.train)
    accuracy = treebanks.score(tagger, data.test)
    assert accuracy >= least
    assert treebanks.score(tagger, data.test, exact=True) - accuracy <= 0.02


@pytest.mark.parametrize(
    ("name", "least"), [("ewt-xpos", 91.5), ("ewt-upos", 89.5), ("wsj", 94.0), ("fr-upos", 97.2)]
)
def test_train_em(treebanks, name, least):
    data = treebanks.load(name)
    everything = data.train + data.dev + data.test
    tagger = hmmtag.train_em(treebanks.words(everything), hmmtag.build_lexicon(everything))
    assert treebanks.score(tagger, data.test) >= least


def test_raw_text_helps_a_small_treebank(treebanks):
    data = treebanks.load("ewt-xpos")
    start = hmmtag.train(data.train[:100])
    tagger = hmmtag.train_em(treebanks.words(data.train[:3000]), start=start)
    assert treebanks.score(tagger, data.test) > treebanks.score(start, data.test) + 1


def test_train_split(treebanks):
    data = treebanks.load("hu-upos")
    assert treebanks.score(hmmtag.train_split(data.train), data.test) >= 94.3
