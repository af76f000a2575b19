from typing import Any

from numpy.typing import NDArray

from hmmtag._lattice._layout import Lattice, TransitionTable

def best_paths(
    table: TransitionTable, lattice: Lattice, wanted: int
) -> list[tuple[NDArray[Any], float]]: ...
