from hmmtag._loglinear._classifier import Classifier
from hmmtag._util._memory import KeyTable

class SentenceFinder:
    def __init__(
        self, unambiguous: KeyTable, classifier: Classifier | None, threshold: float
    ) -> None: ...
