from hmmtag._loglinear._classifier import Classifier
from hmmtag._tokeniser._paragraph import KnownWordIndex
from hmmtag._util._memory import KeyTable

class SentenceFinder:
    def __init__(
        self,
        known: KnownWordIndex,
        unambiguous: KeyTable,
        classifier: Classifier | None,
        threshold: float,
        from_format_2: bool,
    ) -> None: ...
