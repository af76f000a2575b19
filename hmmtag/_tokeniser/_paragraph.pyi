from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._util._memory import KeyTable
from hmmtag._words.dictionary import Dictionary

LETTER: int
LOWER: int
UPPER: int
DIGIT: int
STOP: int
PAUSE: int
COLON: int
QUOTE: int
OPENS: int
CLOSES: int
DASH: int
SYMBOL: int
EMOJI: int
SHAPE_BITS: int
SPACE: int
EXTENDS: int
PREFIX: int
JOINER: int
LINKER: int
FLAG_HALF: int
UNSPACED: int
LEFT_QUOTE: int
RIGHT_QUOTE: int
LEAD: int
VOWEL: int
TAIL: int
SYLLABLE: int
CLOSED: int
MATH: int
RAISED: int

def hash_of(spelling: str) -> int: ...
def learn_characters(text: str, describe: Callable[[str], tuple[str, int, int, int]]) -> None: ...

WORD_STATISTICS: np.dtype[np.void]
STARTS_TOKEN: int
STARTS_SENTENCE: int
LONGEST_TOKEN: int
LONGEST_SENTENCE: int
PLAIN: int
SURELY_PLAIN: int
MOSTLY_PLAIN: int
MOSTLY_MULTIWORD: int
MULTIWORD: int

def key_set(keys: NDArray[np.uint64]) -> KeyTable: ...

class KnownWordIndex:
    def __init__(
        self, hashes: NDArray[np.uint64], stats: NDArray[Any], dictionary: Dictionary | None = None
    ) -> None: ...

class Examples:
    features: FeatureLists
    def __len__(self) -> int: ...
    def labels(self) -> NDArray[np.int32]: ...

class ExceptionCounts:
    def counts(self) -> tuple[NDArray[np.uint64], NDArray[np.int64], NDArray[np.int64]]: ...
