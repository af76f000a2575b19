from numpy.typing import ArrayLike

from hmmtag.pcfg._tables import CompiledGrammar, Leaves

MAX_ENTRIES: int

class Chart:
    log_total: float
    rule_counts: ArrayLike
    word_counts: ArrayLike
    def __init__(self, tables: CompiledGrammar, leaves: Leaves, *, best: bool) -> None: ...
    def log_inside(self, item: int, start: int, end: int) -> float: ...
    def count(self) -> None: ...
    def constituents(self, start: int, end: int) -> list[tuple[int, float, float]]: ...
