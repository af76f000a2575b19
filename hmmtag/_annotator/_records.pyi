from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from hmmtag._formats.word_list import Entry
from hmmtag._tagger._records import Record

class WordRecord(Record):
    typed: str
    accented: bool
    entry: Entry | None
    others: list[WordRecord] | None
    if_first: WordRecord | None
    def __init__(self, typed: str, read: str | None = None) -> None: ...

def with_first_words(
    records: list[WordRecord], form_number: NDArray[Any], sentence_start: NDArray[Any]
) -> tuple[list[WordRecord], NDArray[Any]]: ...
def find_recased(
    records: list[WordRecord],
    form_number: NDArray[Any],
    sentence_start: NDArray[Any],
    caseless: NDArray[Any],
) -> None: ...
def analyse_pairs(
    records: list[WordRecord],
    form_number: NDArray[Any],
    tags: NDArray[Any],
    recased: NDArray[Any],
    analyse: Callable[[list[WordRecord], list[int], list[int]], list[Any]],
) -> tuple[list[Any], NDArray[Any]]: ...
