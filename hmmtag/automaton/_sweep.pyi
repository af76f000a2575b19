from numpy.typing import ArrayLike

from hmmtag._util.arrays import Floats, Integers
from hmmtag.automaton._recursions import Graph

class Sweep:
    totals: ArrayLike
    arc_counts: ArrayLike
    initial_counts: ArrayLike
    final_counts: ArrayLike
    occupancy: ArrayLike
    path: ArrayLike
    def __init__(self, graph: Graph, log_densities: Floats, offsets: Integers) -> None: ...
    def forward(self, semiring: str) -> None: ...
    def forward_backward(self, semiring: str, draws: Floats | None = None) -> None: ...

def diagonal_log_density(
    frames: Floats, mean: Floats, whitener: Floats, log_peak: float
) -> Floats: ...
def weighted_variances(frames: Floats, mean: Floats, shares: Floats) -> Floats: ...
