from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

from hmmtag._tokeniser.words import Judge
from hmmtag._words.text import NumberedWords

_Array: TypeAlias = NDArray[Any]
_WordsOf: TypeAlias = Callable[[str, int, int], list[tuple[str, int, int]]]

def number_words(
    text: str, offset: int, tokens: _Array, words_of: _WordsOf
) -> tuple[NumberedWords, _Array, _Array, _Array, _Array]: ...
def weigh_readings(text: str, tokens: _Array, words_of: _WordsOf, judge: Judge) -> None: ...
