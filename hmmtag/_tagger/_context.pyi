from typing import Any

from numpy.typing import NDArray

from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._loglinear._shortlist import ShortlistScorer
from hmmtag._util._memory import KeyTable

VIEWS: tuple[int, ...]
ALL_VIEWS: int

def pack_entries(
    usual: NDArray[Any], tag_set: NDArray[Any], frequency: NDArray[Any]
) -> NDArray[Any]: ...

class ContextFeatures:
    def __init__(
        self,
        *,
        kinds: NDArray[Any],
        dictionary: KeyTable,
        words: list[str],
        stand_ins: dict[str, str],
        classes: Any,
        morphology: Any,
        verbs: tuple[int, int],
    ) -> None: ...
    def word_keys(self, words: list[str]) -> NDArray[Any]: ...
    def extract(
        self,
        lists: FeatureLists,
        views: int,
        *,
        words: list[str],
        word_of: NDArray[Any],
        labels: NDArray[Any],
        entries: NDArray[Any],
        wanted: NDArray[Any],
        sentence_start: NDArray[Any],
        uncased: NDArray[Any],
    ) -> None: ...

class ContextVoter:
    def __init__(
        self,
        features: ContextFeatures,
        scorer: ShortlistScorer,
        label_of: NDArray[Any],
        share: float,
        limit: float,
    ) -> None: ...
