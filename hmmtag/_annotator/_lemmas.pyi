from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import Classifier, FeatureLists
from hmmtag._util.arrays import Ints
from hmmtag._words._dictionary import FormAutomaton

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
        dictionary: FormAutomaton | None,
    ) -> None: ...
    def known(self, pair: int) -> str: ...
    def guess(self, form: str, tag: int, classifier: Classifier) -> str: ...
    def examples(self, pairs: Ints, tags: Ints, most: int) -> tuple[FeatureLists, Ints]: ...
