"""Default options keep their accuracy on real treebanks. benchmarks/accuracy.py has the rest."""

import importlib.util
import io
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
        ("ewt-xpos", 94.7),
        ("ewt-upos", 94.8),
        ("wsj", 96.45),
        ("fr-upos", 97.7),
        ("hu-upos", 93.9),
        ("hu-morph", 89.25),
    ],
)
def test_train(treebanks, name, least):
    data = treebanks.load(name)
    tagger = hmmtag.train(data.train)
    accuracy = treebanks.score(tagger, data.test)
    assert accuracy >= least
    assert treebanks.score(tagger, data.test, exact=True) - accuracy <= 0.02


@pytest.mark.parametrize(
    ("name", "least"), [("ewt-xpos", 93.0), ("ewt-upos", 92.3), ("wsj", 95.7), ("fr-upos", 97.45)]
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
    before, after = (treebanks.score(t, data.test) for t in (start, tagger))
    assert before >= 79.8
    assert after >= 81.55
    assert after > before + 1


def test_train_split(treebanks):
    data = treebanks.load("hu-upos")
    assert treebanks.score(hmmtag.train_split(data.train), data.test) >= 94.7


@pytest.mark.parametrize(
    ("name", "n_sentences", "floors"),
    [
        (
            "hu_szeged",
            450,
            {"words": 99.75, "sentences": 97.25, "upos": 92.52, "feats": 86.93, "lemma": 91.6},
        ),
        (
            "fr_sequoia",
            900,
            {"words": 99.2, "sentences": 83.2, "upos": 95.65, "feats": 92.71, "lemma": 96.61},
        ),
    ],
)
def test_annotator_on_running_text(treebanks, name, n_sentences, floors):
    """It learns from the first sentences only, to keep the test quick."""
    sentences = treebanks.ud_file(name, "train").read_text(encoding="utf-8").split("\n\n")
    annotator = hmmtag.train_annotator(io.StringIO("\n\n".join(sentences[:n_sentences]) + "\n\n"))
    f1 = hmmtag.evaluate(annotator, treebanks.ud_file(name, "test")).to_dict()["running_text"]
    for measure, least in floors.items():
        assert 100 * f1[measure] >= least, measure
