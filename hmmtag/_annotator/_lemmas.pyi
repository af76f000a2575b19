from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import Classifier, FeatureLists
from hmmtag._util.arrays import Ints
from hmmtag._words.dictionary import Dictionary

LONGEST: int
LOWER: int
AS_GIVEN: int
TITLE: int
UPPER: int
CASES: int

def lower(form: str) -> str: ...
def apply_rule(form: str, edit: tuple[str, str, str, str], case: int) -> str: ...

class RuleRanker:
    def __init__(
        self,
        *,
        forms: Sequence[str],
        tags: Ints,
        edits: Sequence[tuple[str, str, str, str]],
        edit_of: Ints,
        case_of: NDArray[np.uint8],
        part_start: Ints,
        parts: Ints,
        dictionary: Dictionary | None,
    ) -> None: ...
    def guess(
        self, forms: list[str], tags: Ints, uninflected: NDArray[np.uint8], classifier: Classifier
    ) -> list[str]: ...
    def examples(
        self, pairs: Ints, tags: Ints, errs: NDArray[np.uint8], most: int
    ) -> tuple[FeatureLists, Ints]: ...
