"""NLTK's `TaggerI`, described for mypy.

NLTK has no types. mypy takes a class with an untyped base to have every attribute, and so would
accept `tagger.tagg`. It alone reads the name MYPY as true; other checkers read NLTK's source.
"""
# mypy: disable-error-code="empty-body"

from collections.abc import Iterable
from typing import Any

__all__ = ["TaggerI"]

MYPY = False
if MYPY:
    _Gold = Iterable[Iterable[tuple[str, str]]]

    class TaggerI:
        def accuracy(self, gold: _Gold) -> float: ...
        def evaluate(self, gold: _Gold) -> float: ...
        def confusion(self, gold: _Gold) -> Any: ...
        def recall(self, gold: _Gold) -> dict[str, float]: ...
        def precision(self, gold: _Gold) -> dict[str, float]: ...
        def f_measure(self, gold: _Gold, alpha: float = ...) -> dict[str, float]: ...
        def evaluate_per_tag(
            self,
            gold: _Gold,
            alpha: float = ...,
            truncate: int | None = ...,
            sort_by_count: bool = ...,
        ) -> str: ...

else:
    from nltk.tag.api import TaggerI
