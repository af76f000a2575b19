from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

def join(*columns: tuple[list[str], NDArray[Any]]) -> bytes: ...
def splice(
    data: bytearray, size: int, places: NDArray[Any], texts: list[str], chosen: NDArray[Any]
) -> bytes: ...
def conllu(
    batch: Any,
    pairs: NDArray[Any],
    rows: list[tuple[str, str]],
    *,
    headings: list[str],
    texts: NDArray[Any],
    first_id: int,
    before: str,
    token_form: Callable[[str], str],
    misc: Callable[[str, str, str, str], str],
    given_misc: list[str] | None,
) -> bytes: ...
def records(
    sentence_start: NDArray[Any],
    pairs: NDArray[Any],
    openings: list[str],
    by_pair: dict[str, list[str]],
    by_word: dict[str, NDArray[Any]],
) -> bytes: ...
