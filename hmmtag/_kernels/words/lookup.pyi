from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.words.guesser import Guesser
from hmmtag._kernels.words.vocabulary import Vocabulary

class WordLookup:
    def __init__(
        self,
        *,
        vocabulary: Vocabulary,
        candidates: NDArray[Any],
        kind_rows: NDArray[Any],
        guesser: Guesser,
        guessed_tags: NDArray[Any],
        unknown_weight: NDArray[Any],
        undirected_quote: int,
    ) -> None: ...
