from collections.abc import Callable
from typing import Any

from hmmtag._util.arrays import Ints

class PairNumbers:
    def __init__(self, n_tags: int) -> None: ...
    def number(self, forms: list[str], tags: Ints) -> tuple[Ints, list[str], list[int]]: ...

def conllu(
    batch: Any,
    pairs: Ints,
    forms: list[bytes],
    cells: list[bytes],
    respelled: bytearray,
    *,
    first_id: int,
    before: str,
    token_form: Callable[[str], bytes],
    misc: Callable[[str, str, bytes, str], bytes],
) -> bytes: ...
def lines(sentence_start: Ints, pairs: Ints, cells: list[bytes]) -> bytes: ...
def records(
    sentence_start: Ints,
    pairs: Ints,
    openings: list[bytes],
    by_pair: dict[bytes, list[bytes]],
    by_word: dict[bytes, Ints],
) -> bytes: ...
