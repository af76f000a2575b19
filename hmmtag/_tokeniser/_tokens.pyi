from hmmtag._loglinear._classifier import Classifier
from hmmtag._tokeniser._paragraph import Lexicon
from hmmtag._util._memory import KeyTable

PLACES: int
STARTS_TOKEN: int
STARTS_SENTENCE: int

class TokenFinder:
    def __init__(
        self, lexicon: Lexicon, choices: KeyTable, classifier: Classifier | None
    ) -> None: ...
