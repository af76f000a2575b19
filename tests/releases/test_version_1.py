"""Models of every released format version must keep opening whole. Never regenerate these files."""

from pathlib import Path

import numpy as np
import pytest
from releases.answers import loaded_and_saved_again, recorded_in
from taggers import bytes_of, tags_of

import hmmtag
from hmmtag._util.container import opened, unpacked

FOLDER = Path(__file__).with_name("version-1")
RECORDED = recorded_in(FOLDER)


@pytest.mark.parametrize("kind", RECORDED)
def test_answers_are_the_recorded_ones_also_after_saving_again(kind, tmp_path):
    recorded = RECORDED[kind]
    words = recorded["words"]
    for tagger in loaded_and_saved_again(FOLDER / f"{kind}.hmm", tmp_path):
        assert tags_of(tagger.tag(words)) == recorded["tags"]
        assert tagger.log_likelihood(words) == pytest.approx(recorded["log_likelihood"], rel=1e-9)
        for found, expected in zip(tagger.posteriors(words), recorded["posteriors"], strict=True):
            assert found == pytest.approx(expected, abs=1e-5)
        assert len(tagger.history) == recorded["iterations"]
        assert hmmtag.train_em([words], start=tagger).tags == tagger.tags


@pytest.mark.parametrize("kind", RECORDED)
def test_saving_again_loses_nothing(kind):
    path = FOLDER / f"{kind}.hmm"
    with opened(path, "tagger") as old, unpacked(bytes_of(hmmtag.load(path)), "tagger") as new:
        meta, arrays = new.meta, dict(new.arrays)
        old_meta, old_arrays = old.meta, dict(old.arrays)
    # Since version 3, each label of a row is stored as its gap from the one before.
    rows = np.split(arrays["word_model.gaps"], arrays["word_model.start"][1:-1])
    arrays["word_model.labels"] = np.concatenate([row.cumsum() for row in rows])
    assert old_meta.items() <= meta.items()
    assert [name for name in old_arrays if not np.array_equal(old_arrays[name], arrays[name])] == []
