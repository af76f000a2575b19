from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words.loglinear import Classifier

class SentenceFinder:
    def __init__(
        self, settled: KeyTable, classifier: Classifier | None, threshold: float
    ) -> None: ...
