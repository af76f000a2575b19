from typing import Any

from numpy.typing import NDArray

MOST_SPELLINGS: int

class Scanner:
    def scan(self, parser: Any, data: bytes, first: int, offset: int) -> None: ...
    def finish(self) -> None: ...
    def take(self) -> tuple[list[str], NDArray[Any], NDArray[Any]]: ...
    def open_token(self) -> tuple[int, int] | None: ...

class ConlluScanner(Scanner):
    spelling_lines: list[tuple[int, str]]
    def __init__(
        self, *, width: int, open_ended: bool, id: int, form: int, tag: int, feats: int
    ) -> None: ...

def find_column(data: bytearray, rows: NDArray[Any], column: int) -> NDArray[Any]: ...

PART_OF_WORD: int

class RawScanner(Scanner): ...

class WordTagScanner(Scanner):
    def __init__(self, separator: str, needs_tags: bool) -> None: ...

def is_one_token(text: str, separator: str) -> bool: ...

QUOTED: int

class TableScanner(Scanner):
    header_ends: list[int]
    def __init__(self, layout: Any, end_tag: str) -> None: ...
    def find_tags(
        self, data: bytearray, rows: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]: ...
