from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words.cutting.passage import Lexicon
from hmmtag._kernels.words.loglinear import Classifier

PLACES: int
STARTS_TOKEN: int
STARTS_SENTENCE: int

class TokenFinder:
    def __init__(
        self, lexicon: Lexicon, choices: KeyTable, classifier: Classifier | None
    ) -> None: ...
