from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.files.scanner import Scanner

class ConlluScanner(Scanner):
    def __init__(self, *, width: int, id: int, form: int, tag: int, feats: int) -> None: ...

def find_column(data: bytearray, rows: NDArray[Any], column: int) -> NDArray[Any]: ...
