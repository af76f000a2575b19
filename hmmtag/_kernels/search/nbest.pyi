from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.search.lattice import Lattice
from hmmtag._kernels.search.transitions import TransitionTable

def best_paths(
    table: TransitionTable, lattice: Lattice, wanted: int
) -> list[tuple[NDArray[Any], float]]: ...
