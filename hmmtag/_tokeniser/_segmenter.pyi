from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import Classifier
from hmmtag._tokeniser._multiword import RuleIndex
from hmmtag._tokeniser._paragraph import Examples, ExceptionCounts, KnownWordIndex
from hmmtag._tokeniser._patterns import PatternFinder
from hmmtag._tokeniser._sentences import SentenceFinder
from hmmtag._tokeniser._tokens import TokenFinder

WINDOW: int
SPACED: int
CLOSED_UP: int
HYPHEN_HIDDEN: int

class Segmenter:
    def __init__(
        self,
        *,
        patterns: PatternFinder,
        tokens: TokenFinder,
        sentences: SentenceFinder,
        rules: RuleIndex,
        rule_classifier: Classifier | None,
    ) -> None: ...
    def begin(self, lines: int) -> None: ...
    def segment(self, text: str, *, final: bool, eager: bool) -> tuple[NDArray[Any], int]: ...
    def segment_each(
        self, text: str, texts: list[str]
    ) -> tuple[NDArray[Any], NDArray[np.int64], NDArray[np.int64]]: ...

class TrainingText:
    def __init__(
        self,
        text: str,
        gold: NDArray[np.uint8],
        patterns: PatternFinder | None = None,
        case: int = 0,
    ) -> None: ...
    def tokens(
        self, known: KnownWordIndex
    ) -> tuple[NDArray[np.int64], NDArray[np.uint64], NDArray[np.int32]]: ...
    def count_gaps(
        self, *, firm: ExceptionCounts, loose: ExceptionCounts, spelled: ExceptionCounts
    ) -> None: ...
    def count_patterns(self, kinds: ExceptionCounts) -> None: ...
    def count_runs(
        self, finder: TokenFinder, *, spelled: ExceptionCounts, kinds: ExceptionCounts
    ) -> None: ...
    def collect_tokens(self, finder: TokenFinder, examples: Examples) -> None: ...
    def collect_sentences(
        self,
        finder: SentenceFinder,
        examples: Examples | None = None,
        ends: ExceptionCounts | None = None,
    ) -> None: ...
    def collect_rules(
        self,
        rules: RuleIndex,
        known: KnownWordIndex,
        gold_rules: NDArray[np.int32],
        examples: Examples,
    ) -> None: ...
