from collections.abc import Callable

LETTER: int
LOWER: int
UPPER: int
DIGIT: int
STOP: int
PAUSE: int
COLON: int
QUOTE: int
OPENS: int
CLOSES: int
DASH: int
SYMBOL: int
EMOJI: int
SHAPE_BITS: int
SPACE: int
EXTENDS: int
PREFIX: int
JOINER: int
LINKER: int
FLAG_HALF: int
UNSPACED: int
LEFT_QUOTE: int
LEAD: int
VOWEL: int
TAIL: int
SYLLABLE: int
CLOSED: int

def hash_of(spelling: str) -> int: ...
def learn_characters(text: str, describe: Callable[[str], tuple[str, int, int, int]]) -> None: ...
