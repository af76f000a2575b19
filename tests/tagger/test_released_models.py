"""Models of every released format version must keep opening whole. Never regenerate these files."""

import json
from pathlib import Path

import pytest
from taggers import bytes_of, tags_of

import hmmtag

FOLDER = Path(__file__).with_name("version-1")
RECORDED = json.loads((FOLDER / "recorded.json").read_text("utf-8"))


@pytest.mark.parametrize("kind", RECORDED)
def test_version_1(kind):
    tagger, recorded = hmmtag.load(FOLDER / f"{kind}.hmm"), RECORDED[kind]
    words = recorded["words"]
    assert tags_of(tagger.tag(words)) == recorded["tags"]
    assert tagger.log_likelihood(words) == pytest.approx(recorded["log_likelihood"], rel=1e-9)
    for found, expected in zip(tagger.posteriors(words), recorded["posteriors"], strict=True):
        assert found == pytest.approx(expected, abs=1e-5)
    assert len(tagger.history) == recorded["iterations"]
    assert bytes_of(tagger) == (FOLDER / f"{kind}.hmm").read_bytes()
    assert hmmtag.train_em([words], start=tagger).tags == tagger.tags
