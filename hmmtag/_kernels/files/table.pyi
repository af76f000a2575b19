from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.files.scanner import Scanner

QUOTED: int

class TableScanner(Scanner):
    def __init__(self, layout: Any, end_tag: str) -> None: ...
    def find_tags(
        self, data: bytearray, rows: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]: ...
