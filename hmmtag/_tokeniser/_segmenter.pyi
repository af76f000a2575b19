from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import Classifier
from hmmtag._tokeniser._paragraph import CutExamples, Exceptions, Lexicon
from hmmtag._tokeniser._sentences import SentenceFinder
from hmmtag._tokeniser._tokens import TokenFinder

LONGEST_AFFIX: int

class RuleIndex:
    def __init__(self, prefixes: list[int], suffixes: list[int], whole: list[bool]) -> None: ...

WINDOW: int

class Cutter:
    def __init__(
        self,
        *,
        tokens: TokenFinder,
        sentences: SentenceFinder,
        rules: RuleIndex,
        rule_classifier: Classifier | None,
    ) -> None: ...
    def cut(self, text: str, *, final: bool, eager: bool) -> tuple[NDArray[Any], int]: ...

def distinct_tokens(
    text: str, tokens: NDArray[Any]
) -> tuple[NDArray[np.int32], NDArray[np.int32], list[str]]: ...

class Lesson:
    def __init__(self, text: str, marks: NDArray[np.uint8], case: int = 0) -> None: ...
    def tokens(
        self, lexicon: Lexicon
    ) -> tuple[NDArray[np.int64], NDArray[np.uint64], NDArray[np.int32]]: ...
    def count_gaps(self, *, firm: Exceptions, loose: Exceptions, spelled: Exceptions) -> None: ...
    def count_ends(self, lexicon: Lexicon, ends: Exceptions) -> None: ...
    def collect_tokens(self, finder: TokenFinder, examples: CutExamples) -> None: ...
    def collect_sentences(
        self, finder: SentenceFinder, lexicon: Lexicon, examples: CutExamples
    ) -> None: ...
    def collect_rules(
        self, rules: RuleIndex, lexicon: Lexicon, right: NDArray[np.int32], examples: CutExamples
    ) -> None: ...
