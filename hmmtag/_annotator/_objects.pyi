from typing import Any

from numpy.typing import NDArray

from hmmtag._annotator.analysis import Word

def make_sentences(
    analyses: list[Any],
    pairs: NDArray[Any],
    sentence_start: NDArray[Any],
    start: NDArray[Any] | None = None,
    end: NDArray[Any] | None = None,
) -> list[list[Word]]: ...
def make_word(*fields: Any) -> Word: ...
