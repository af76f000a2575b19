from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.words.loglinear import Classifier, FeatureLists
from hmmtag._support.arrays import Ints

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
    ) -> None: ...
    def known(self, pair: int) -> str: ...
    def guess(self, form: str, tag: int, classifier: Classifier) -> str: ...
    def examples(self, pairs: Ints, most: int) -> tuple[FeatureLists, Ints]: ...
