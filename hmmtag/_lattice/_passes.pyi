from typing import Any

from numpy.typing import NDArray

from hmmtag._lattice._dense import BlockTable
from hmmtag._lattice._layout import CountAccumulator, Lattice, TransitionTable

def viterbi(
    table: TransitionTable,
    lattice: Lattice,
    *,
    counts: CountAccumulator | None = None,
    beam: float = 0.0,
    logs: bool = False,
) -> tuple[NDArray[Any], NDArray[Any]]: ...
def forward_backward(
    table: TransitionTable | BlockTable,
    lattice: Lattice,
    *,
    counts: CountAccumulator | None = None,
    beam: float = 0.0,
    logs: bool = False,
    single: bool = False,
) -> NDArray[Any]: ...
def merge_losses(table: BlockTable, lattice: Lattice, share: NDArray[Any]) -> NDArray[Any]: ...
