from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words.loglinear import Classifier, FeatureLists

class ContextFeatures:
    def __init__(
        self, *, tag_keys: NDArray[Any], stand_ins: dict[str, str], classes: KeyTable, levels: int
    ) -> None: ...
    def extract(
        self,
        lists: FeatureLists,
        words: list[str],
        word_of: NDArray[Any],
        tag_of: NDArray[Any],
        sentence_start: NDArray[Any],
        ignore_case: bool | None,
    ) -> None: ...

class ContextVoter:
    def __init__(
        self,
        features: ContextFeatures,
        classifier: Classifier,
        label_of: NDArray[Any],
        share: float,
    ) -> None: ...
