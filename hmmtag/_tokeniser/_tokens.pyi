from hmmtag._loglinear._classifier import Classifier
from hmmtag._tokeniser._paragraph import KnownWordIndex
from hmmtag._util._memory import KeyTable

OFTEN_CUT: int
PLACES: int

class TokenFinder:
    def __init__(
        self,
        known: KnownWordIndex,
        ambiguous: KeyTable,
        settled: KeyTable,
        classifier: Classifier | None,
    ) -> None: ...
