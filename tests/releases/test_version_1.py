"""Models of every released format version must keep opening whole. Never regenerate these files."""

import json
from pathlib import Path

import numpy as np
import pytest
from taggers import bytes_of, tags_of

import hmmtag
from hmmtag._util.container import opened, unpacked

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
    with (
        opened(FOLDER / f"{kind}.hmm", "tagger") as old,
        unpacked(bytes_of(tagger), "tagger") as new,
    ):
        assert old.meta.items() <= new.meta.items()
        assert all(np.array_equal(array, new.arrays[name]) for name, array in old.arrays.items())
    assert hmmtag.train_em([words], start=tagger).tags == tagger.tags
