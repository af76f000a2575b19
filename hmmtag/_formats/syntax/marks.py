"""What NLTK's tokenisers get wrong, and so never see: addresses, emoji and marks beyond ASCII.

Each function returns text of the same length, so that positions in it hold for the original.
"""

import re
import unicodedata

Span = tuple[int, int]

_URL_PART = r"[^\s<>\"()\[\]]"
_ADDRESS = (
    rf"(?<!\w)(?:[A-Za-z][A-Za-z0-9+]{{1,15}}://|www\.|mailto:)(?:{_URL_PART}|\({_URL_PART}*\))+"
    r"|(?<![\w.+%-])\w[\w.+%-]{0,63}@\w[\w-]*(?:\.\w[\w-]*)+"
    rf"|(?<![\w.-])(?:\w[\w-]{{0,62}}\.){{1,5}}[a-z]{{2,}}/{_URL_PART}+"
)
_CANDIDATE = r'[0-9#*]\ufe0f?\u20e3|[^\w\s\x00-\x7f]|"'
# Between two letters or digits these belong to the word: hyphens, middle dots, Hebrew's marks
# of abbreviation, Arabic's marks in numbers, and the slash of a fraction.
_INSIDE_WORDS = "\u2010\u2011\u00b7\u30fb\u05be\u05f3\u05f4\u066b\u066c\u2044"
_JOINER = "\u200d"


def mask_addresses(text: str) -> str:
    """Return the text with letters in place of each web or mail address."""

    def mask(found: re.Match[str]) -> str:
        address = found[0]
        end = next((i for i, x in enumerate(address) if x > "\x7f" and _is_mark(x)), len(address))
        size = len(address[:end].rstrip(".,;:!?'*"))
        return "X" * size + address[size:]

    return re.sub(_ADDRESS, mask, text) if re.search(r"[/@]|www\.", text) else text


def with_ascii_marks(text: str) -> str:
    """Return the text with " for every other kind of quotation mark."""

    def plain(found: re.Match[str]) -> str:
        return '"' if unicodedata.category(found[0]) in ("Pi", "Pf") else found[0]

    return text if text.isascii() else re.sub(r"[^\w\s\x00-\x7f]", plain, text)


def find_marks(text: str) -> tuple[list[Span], str]:
    """Return the marks and emoji that are tokens, and the text with blanks in their place."""
    spans: list[Span] = []
    rest = list(text)
    for found in re.finditer(_CANDIDATE, text):
        start, mark = found.start(), found[0]
        if (spans and start < spans[-1][1]) or (len(mark) == 1 and not _is_mark(mark)):
            continue
        inside = _is_letter(text[start - 1 : start]) and _is_letter(text[start + 1 : start + 2])
        if inside and mark == "’":
            rest[start] = "'"
        elif not (inside and mark in _INSIDE_WORDS):
            end = _end_of_mark(text, start, found.end())
            spans.append((start, end))
            rest[start:end] = " " * (end - start)
    return spans, "".join(rest)


def _is_mark(character: str) -> bool:
    """Emoji that are newer than Python's tables are unassigned code points (Cn)."""
    category = unicodedata.category(character)
    return category[0] in "PS" or category == "Cn"


def _is_letter(character: str) -> bool:
    return character != "" and unicodedata.category(character)[0] in "LMN"


def _end_of_mark(text: str, start: int, end: int) -> int:
    """Take in what shows as one sign: a flag, a joined or tinted emoji, a doubled dash."""
    if re.match("[\U0001f1e6-\U0001f1ff]{2}", text[start : start + 2]):
        return start + 2
    first = text[start]
    repeats = first != '"' and unicodedata.category(first) in ("Pd", "Po")
    while end < len(text):
        character = text[end]
        modifies = unicodedata.category(character) in ("Mn", "Me", "Cf")
        tint = "\U0001f3fb" <= character <= "\U0001f3ff"
        joined = text[end - 1] == _JOINER and _is_mark(character)
        if not (modifies or tint or joined or (repeats and character == first)):
            break
        end += 1
    return end
