from collections.abc import Iterable, Mapping

from hmmtag._tokeniser._paragraph import KnownWordIndex
from hmmtag._util._memory import KeyTable

ABBREVIATION: int
INITIALS: int
OWN: int
PATTERNS: int

def spelling_table(spellings: Mapping[str, bool]) -> KeyTable: ...

class PatternFinder:
    def __init__(
        self,
        known: KnownWordIndex,
        kinds: Iterable[int],
        abbreviations: KeyTable,
        own: KeyTable,
        before_format_4: bool = False,
    ) -> None: ...
