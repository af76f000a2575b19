from typing import Any, TypeVar

from numpy.typing import NDArray

_Word = TypeVar("_Word")

def make_sentences(
    word_class: type[_Word],
    analyses: list[Any],
    pairs: NDArray[Any],
    sentence_start: NDArray[Any],
    start: NDArray[Any] | None = None,
    end: NDArray[Any] | None = None,
) -> list[list[_Word]]: ...
