"""Models in format version 3 give their recorded answers. make_version_3.py made them.

They use all that this version added, so a change to a feature or to a derived table fails here.
The files of HMMs, automata and grammars are as in version 2.
"""

from pathlib import Path

import pytest
from releases.answers import approximately, loaded_and_saved_again, of_version_3, recorded_in

FOLDER = Path(__file__).with_name("version-3")
RECORDED = recorded_in(FOLDER)


@pytest.mark.parametrize("name", RECORDED)
def test_answers_are_the_recorded_ones_also_after_saving_again(name, tmp_path):
    for model in loaded_and_saved_again(FOLDER / f"{name}.hmm", tmp_path):
        assert of_version_3(model) == approximately(RECORDED[name])
