"""Models in format version 3 and later give their recorded answers. make_release.py made them.

The files of HMMs, automata and grammars are as in version 2.
"""

import json
from pathlib import Path

import pytest
from releases.answers import (
    approximately,
    loaded_and_saved_again,
    of_noise,
    of_version_3,
    of_version_4,
    recorded_in,
)

FOLDERS = sorted(Path(__file__).parent.glob("version-[3-9]"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


def test_answers_are_the_recorded_ones_also_after_saving_again(folder, tmp_path):
    answers = of_version_3 if folder.name == "version-3" else of_version_4
    for name, recorded in recorded_in(folder).items():
        for model in loaded_and_saved_again(folder / f"{name}.hmm", tmp_path):
            assert answers(model) == approximately(recorded), name


def test_no_feature_has_changed_its_meaning(folder, tmp_path):
    """noise.py says why this model notices what the others miss."""
    recorded = json.loads((folder / "noise.json").read_text("utf-8"))
    for annotator in loaded_and_saved_again(folder / "noise.hmm", tmp_path):
        lines, confidence = of_noise(annotator, recorded["text"])
        assert lines == recorded["answers"][0]
        assert confidence == pytest.approx(recorded["answers"][1], abs=5e-4)
