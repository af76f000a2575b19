from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from hmmtag._lattice._layout import Lattice, TransitionTable
from hmmtag._tagger._lookup import WordLookup
from hmmtag._tagger._records import Records
from hmmtag._tagger._vote import Product

class Decoder:
    records: Records
    def __init__(
        self,
        *,
        cased: WordLookup,
        make_caseless: Callable[[], WordLookup],
        usual_case: bool | None,
        tags: tuple[str, ...],
        state_tag: NDArray[Any],
        transitions: TransitionTable,
        cutoff: float,
        product: Product | None,
        is_common_word: Callable[[str], bool] | None,
    ) -> None: ...
    def warm_up(self) -> None: ...
    def tag_batch(
        self, sentences: list[Any], beam: float, posterior: bool, ignore_case: bool | None = None
    ) -> list[list[tuple[str, str]]]: ...
    def number_batch(
        self, sentences: list[Any], beam: float, posterior: bool, ignore_case: bool | None = None
    ) -> tuple[NDArray[Any], NDArray[Any]]: ...
    def tag_records(
        self,
        records: list[Any],
        form_number: NDArray[Any],
        sentence_start: NDArray[Any],
        beam: float,
        posterior: bool,
        groups: NDArray[Any] | None,
        tags: NDArray[Any],
        confidence: NDArray[Any] | None,
        caseless: NDArray[Any] | None,
    ) -> None: ...
    def lattice(
        self, sentences: list[Any], ignore_case: bool | None = None
    ) -> tuple[Lattice, NDArray[Any]]: ...
    def decode(
        self,
        lattice: Lattice,
        sentences: list[Any],
        beam: float,
        posterior: bool,
        ignore_case: bool | None = None,
    ) -> tuple[NDArray[Any], NDArray[Any]]: ...
