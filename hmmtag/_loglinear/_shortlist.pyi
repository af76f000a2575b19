from typing import Any

from numpy.typing import NDArray

from hmmtag._loglinear.model import LogLinear

class ShortlistScorer:
    def __init__(self, model: LogLinear, long_row: int) -> None: ...
    def score_some(self, keys: NDArray[Any], wanted: NDArray[Any]) -> NDArray[Any]: ...
