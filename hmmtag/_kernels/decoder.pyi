from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from hmmtag._kernels.search.lattice import Lattice
from hmmtag._kernels.search.product import Product
from hmmtag._kernels.search.transitions import TransitionTable
from hmmtag._kernels.words.guesser import Guesser
from hmmtag._kernels.words.vocabulary import Vocabulary

class Decoder:
    def __init__(
        self,
        *,
        vocabulary: Vocabulary,
        candidates: NDArray[Any],
        tags: tuple[str, ...],
        state_tag: NDArray[Any],
        transitions: TransitionTable,
        guesser: Guesser,
        guessed_tags: NDArray[Any],
        unknown_weight: NDArray[Any],
        cutoff: float,
        product: Product | None,
    ) -> None: ...
    def tag(self, tokens: Iterable[str], beam: float, posterior: bool) -> list[tuple[str, str]]: ...
    def tag_batch(
        self, sentences: list[Any], beam: float, posterior: bool, threads: int = 1
    ) -> list[list[tuple[str, str]]]: ...
    def number_batch(
        self, sentences: list[Any], beam: float, posterior: bool, threads: int = 1
    ) -> tuple[NDArray[Any], NDArray[Any]]: ...
    def lattice(self, sentences: list[Any]) -> tuple[Lattice, NDArray[Any]]: ...
    def decode(
        self, lattice: Lattice, sentences: list[Any], beam: float, posterior: bool
    ) -> tuple[NDArray[Any], NDArray[Any]]: ...
