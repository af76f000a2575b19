from typing import Any

from numpy.typing import NDArray

from hmmtag._lattice._dense import BlockTable
from hmmtag._tagger._context import ContextVoter
from hmmtag._util._memory import KeyTable

class Product:
    def __init__(
        self,
        *,
        members: list[BlockTable],
        context: ContextVoter | None,
        state_tag: NDArray[Any],
        state_prior: NDArray[Any],
        classes: KeyTable,
        profile_tag: NDArray[Any],
        prune: float,
        pruning_margin: float,
        window: int,
        base_power: float,
    ) -> None: ...

class Posteriors: ...
