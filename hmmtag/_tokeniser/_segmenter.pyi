from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import Classifier
from hmmtag._tokeniser._multiword import RuleIndex
from hmmtag._tokeniser._paragraph import Examples, ExceptionCounts, KnownWordIndex
from hmmtag._tokeniser._sentences import SentenceFinder
from hmmtag._tokeniser._tokens import TokenFinder

WINDOW: int

class Segmenter:
    def __init__(
        self,
        *,
        tokens: TokenFinder,
        sentences: SentenceFinder,
        rules: RuleIndex,
        rule_classifier: Classifier | None,
    ) -> None: ...
    def segment(self, text: str, *, final: bool, eager: bool) -> tuple[NDArray[Any], int]: ...
    def segment_each(self, text: str, edges: NDArray[np.int64]) -> NDArray[Any]: ...

class TrainingText:
    def __init__(self, text: str, marks: NDArray[np.uint8], case: int = 0) -> None: ...
    def tokens(
        self, known: KnownWordIndex
    ) -> tuple[NDArray[np.int64], NDArray[np.uint64], NDArray[np.int32]]: ...
    def count_gaps(
        self, *, firm: ExceptionCounts, loose: ExceptionCounts, spelled: ExceptionCounts
    ) -> None: ...
    def count_ends(self, known: KnownWordIndex, ends: ExceptionCounts) -> None: ...
    def collect_tokens(self, finder: TokenFinder, examples: Examples) -> None: ...
    def collect_sentences(
        self, finder: SentenceFinder, known: KnownWordIndex, examples: Examples
    ) -> None: ...
    def collect_rules(
        self,
        rules: RuleIndex,
        known: KnownWordIndex,
        gold_rules: NDArray[np.int32],
        examples: Examples,
    ) -> None: ...
