"""Classifying characters for the tokeniser: the plain spelling, kind, shape and role of each.

Features are made of these, so they must not change with Python's version. They rest on names,
decompositions and case, which Unicode does not change once a character has them. Where Unicode
still adds characters, as with emoji and Han, whole ranges count.
"""

import re
import unicodedata
import zlib
from functools import lru_cache
from typing import NamedTuple

from hmmtag._tokeniser import _paragraph as bits
from hmmtag._words.variants import fold_character, normalise, without_case

# These patterns and those of _ROLES are slow to compile, so ASCII text does without them.
ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,31});")
INVISIBLE = "\N{WORD JOINER}"

_EMOJI = (
    "[\u231a\u231b\u2328\u23cf\u23e9-\u23fa\u2194-\u2199\u25b6\u25c0\u2600-\u2767\u2794-\u27bf"
    "\u2b05-\u2b07\u2b1b\u2b1c\u2b50\u2b55\u20e3\U0001f000-\U0001f0ff\U0001f170-\U0001faff]"
)
_HAN = "[\u3005-\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]"
# Thai, Lao, Tibetan, Myanmar, Khmer, and Chinese and Japanese with their punctuation.
_UNSPACED = (
    "[\u0e00-\u109f\u1780-\u17ff\u3001-\u312f\u3400-\u9fff\uf900-\ufaff\uff01-\uff9f"
    "\U00020000-\U0003ffff]"
)
_STOP = re.compile(
    "FULL STOP|QUESTION MARK|EXCLAMATION MARK|DANDA$|INTERROBANG|KHMER SIGN KHAN|SIGN SECTION"
)
_BRACKETS = {"Ps": bits.OPENS, "Pe": bits.CLOSES}
_ROLES = [
    # These extend a character as combining marks do: Thai and Lao AM, half-width voicing marks,
    # and skin tones.
    ("[\u0e33\u0eb3\uff9e\uff9f\U0001f3fb-\U0001f3ff]", bits.EXTENDS),
    ("\u200d", bits.JOINER),
    ("[\u094d\u09cd\u0acd\u0b4d\u0c4d\u0d4d\u1039\u17d2]", bits.LINKER),
    ("[\U0001f1e6-\U0001f1ff]", bits.FLAG_HALF),
    ("[\u1100-\u115f\ua960-\ua97c]", bits.LEAD),
    ("[\u1160-\u11a7\ud7b0-\ud7c6]", bits.VOWEL),
    ("[\u11a8-\u11ff\ud7cb-\ud7fb]", bits.TAIL),
    ("[\uac00-\ud7a3]", bits.SYLLABLE),
    (_UNSPACED, bits.UNSPACED),
    ("[\u00b2\u00b3\u00b9\u2070\u2074-\u2079\u2020\u2021]", bits.RAISED),
]
# The kind of a punctuation mark or symbol is its code point, so other kinds lie above Unicode.
_DIGITS, _EMOJIS, _LONG_DASH, _SCRIPTS = 0x110000, 0x110001, 0x110002, 1 << 31


class Description(NamedTuple):
    """What the kernels know of a character. _paragraph.pxd lists the bits of shape and role."""

    spelling: str  # without case or typography
    kind: int  # a letter's script, a mark's plain form, or one number for all digits or emoji
    shape: int  # its coarse class, such as a capital letter or a stop
    role: int  # how it combines with its neighbours


def learn_characters(text: str) -> None:
    """Make every character of text known to the kernels."""
    bits.learn_characters(text, describe)


def readable(text: str, points: str | None) -> str:
    """Return a text of the same length, in which entities are characters and points invisible.

    &lt; and &gt; stay, as they were written so as not to be markup. If points is None, all stays.
    """

    def read(entity: re.Match[str]) -> str:
        found = entity_character(entity[0]).strip()
        return entity[0] if found in "<>" else found.ljust(len(entity[0]), INVISIBLE)

    if points is not None and "&" in text:
        text = ENTITY.sub(read, text)
    return re.sub(f"[{re.escape(points)}]", INVISIBLE, text) if points else text


def entity_character(entity: str) -> str:
    """Return what an entity stands for, "" if that is invisible, or itself if HTML lacks it."""
    import html.entities

    if entity[1] != "#" and entity[1:] not in html.entities.html5:
        return entity
    text = html.unescape(entity)
    return text if text.isprintable() else ""


def plain(text: str) -> str:
    """Return the spelling that text shares with its variants in case and typography."""
    if text.isascii() and text.isalnum():
        return text.lower()
    return "".join([describe(character).spelling for character in text])


def graphemes(word: str) -> list[str]:
    """Split a word into characters with their marks."""
    found: list[str] = []
    for character in word:
        if found and describe(character).role & (bits.EXTENDS | bits.VOWEL | bits.TAIL):
            found[-1] += character
        else:
            found.append(character)
    return found


@lru_cache(maxsize=1 << 14)
def describe(character: str) -> Description:
    if character.isspace():
        return Description("", 0, 0, bits.SPACE)
    category = unicodedata.category(character)
    role = sum(role for pattern, role in _ROLES if _fits(character, pattern))
    if role & bits.SYLLABLE and len(unicodedata.normalize("NFD", character)) == 3:
        role |= bits.CLOSED
    if category[0] == "M":
        role |= bits.EXTENDS
    if category == "Sm" and character != "\N{MINUS SIGN}":  # a minus may be part of a number
        role |= bits.MATH
    folded = "" if category == "Cc" else fold_character(character)
    if not folded:  # an invisible character joins a neighbour's grapheme
        return Description("", 0, bits.SYMBOL, role | bits.EXTENDS | bits.PREFIX)
    if _fits(character, _EMOJI):
        return Description(character, _EMOJIS, bits.EMOJI, role)
    mark = normalise(character)
    if mark == "--":
        return Description(mark, _LONG_DASH, bits.DASH | bits.DASH << bits.SHAPE_BITS, role)
    if mark.startswith("`") and not character.isascii():
        role |= bits.LEFT_QUOTE
    if mark.startswith("'") and not character.isascii():
        role |= bits.RIGHT_QUOTE
    # The combining dot above is dropped, so that Turkish İ has the same plain spelling as I.
    spelling = unicodedata.normalize("NFD", without_case(folded)).replace("\u0307", "")
    base = (spelling.strip() or character)[0]
    if category[0] in "SP" and base.isalnum():  # such as ™, which spells TM
        base = character
    kind, shape = _kind_and_shape(base)
    if shape == bits.LETTER:
        shape |= bits.LOWER if character.islower() else bits.UPPER * character.istitle()
    elif len(folded) > 1:
        shape |= shape << bits.SHAPE_BITS
    return Description(spelling, kind, shape, role)


def _fits(character: str, pattern: str) -> bool:
    return not character.isascii() and re.match(pattern, character) is not None


def _kind_and_shape(base: str) -> tuple[int, int]:
    category, name = unicodedata.category(base), unicodedata.name(base, "")
    if category == "Nd":
        return _DIGITS, bits.DIGIT
    if _fits(base, _HAN):
        category, name = "Lo", "CJK"
    if category[0] == "L":
        script = re.split("[ -]", name)[0]
        return _SCRIPTS | zlib.crc32(script.encode()), bits.LETTER
    if base in "'\"":
        shape = bits.QUOTE
    elif base == "-":
        shape = bits.DASH
    elif name.startswith("INVERTED"):
        shape = bits.OPENS
    elif category != "Po":
        shape = _BRACKETS.get(category, bits.SYMBOL)
    elif _STOP.search(name):
        shape = bits.STOP
    else:
        shape = bits.PAUSE if "COMMA" in name else bits.COLON if "COLON" in name else bits.SYMBOL
    return ord(base), shape
