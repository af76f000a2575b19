"""Untokenised text, split into sentences and tokens by the parts of NLTK that need no data.

NLTK's tokenisers get addresses, emoji and marks beyond ASCII wrong, so these are hidden from
them. Hiding keeps the length of the text, so that positions in it hold for the original.
"""

import re
import unicodedata
from itertools import pairwise

from hmmtag._formats.options import ReadOptions
from hmmtag._formats.parser import LineParser, check_length
from hmmtag._formats.sentences import ParsedSentence

Span = tuple[int, int]  # the start and end of some characters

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
_ENDS_SENTENCE = r"[.!?][\"')\]]*$"
# Punkt knows no full stops but those of ASCII, and wants a space after them.
_OTHER_STOP = r"[。！？؟۔।॥።။។։]+[”’»」』）)\"']*"
# Untrained, Punkt knows no abbreviations. These are told by shape: U.S., e.g., Dr., Mrs.
_ENDS_IN_ABBREVIATION = r"(?<![\w.])((\w\.){2,}|[B-DF-HJ-NP-TV-Z][b-df-hj-np-tv-xz]{1,3}\.)$"
_TAIL = 20  # characters, enough for either pattern


class TextParser(LineParser):
    format = "text"

    def __init__(self, name: str, options: ReadOptions) -> None:
        from nltk.tokenize import NLTKWordTokenizer, PunktSentenceTokenizer

        super().__init__(name, options)
        self._find_sentences = PunktSentenceTokenizer().span_tokenize
        self._find_tokens = NLTKWordTokenizer().tokenize
        self._held: list[str] = []  # the lines of a sentence that is wrapped
        self._start = 0

    def read_line(self, number: int, offset: int, line: str) -> list[ParsedSentence]:
        if not self._held:
            self._start = number
        self._held.append(line)
        tail = line[-_TAIL:]
        stops = re.search(_ENDS_SENTENCE, _with_ascii_marks(tail)) and not _is_abbreviated(tail)
        return self.finish() if not line or stops or re.search(_OTHER_STOP + "$", tail) else []

    def finish(self) -> list[ParsedSentence]:
        text, self._held = " ".join(self._held), []
        check_length(text.split(), self.name, self._start)
        masked = _mask_addresses(text)
        try:
            sents = [self._tokenise(masked, *span) for span in self._split(masked)]
        except (TimeoutError, ValueError) as error:  # NLTK's guards against runaway patterns
            raise self.error(self._start, f"NLTK cannot tokenise this text: {error}") from None
        return [
            ParsedSentence(
                [text[start:end] for start, end in spans],
                [],
                [self._start] * len(spans),
                attached=[bool(text[end : end + 1].strip()) for _, end in spans],
            )
            for spans in sents
            if spans
        ]

    def _split(self, text: str) -> list[Span]:
        plain = _with_ascii_marks(text)
        cuts = {0, len(text), *(found.end() for found in re.finditer(_OTHER_STOP, text))}
        for start, _ in self._find_sentences(plain):
            before = text[max(0, start - _TAIL) : start].rstrip()
            if not (text[start : start + 1].islower() or _is_abbreviated(before)):
                cuts.add(start)
        return list(pairwise(sorted(cuts)))

    def _tokenise(self, text: str, start: int, end: int) -> list[Span]:
        """Cut round the marks, and elsewhere where NLTK does. Spans keep the text's spelling."""
        spans, rest = _find_marks(text[start:end])
        at = 0
        for token in self._find_tokens(rest):
            while rest[at].isspace():
                at += 1
            spans.append((at, at + len(token)))
            at += len(token)
        return sorted((start + first, start + last) for first, last in spans)


def _is_abbreviated(tail: str) -> bool:
    return re.search(_ENDS_IN_ABBREVIATION, tail) is not None


def _mask_addresses(text: str) -> str:
    """Return the text with letters in place of each web or mail address."""

    def mask(found: re.Match[str]) -> str:
        address = found[0]
        end = next((i for i, x in enumerate(address) if x > "\x7f" and _is_mark(x)), len(address))
        size = len(address[:end].rstrip(".,;:!?'*"))
        return "X" * size + address[size:]

    return re.sub(_ADDRESS, mask, text) if re.search(r"[/@]|www\.", text) else text


def _with_ascii_marks(text: str) -> str:
    """Return the text with " for every other kind of quotation mark."""

    def plain(found: re.Match[str]) -> str:
        return '"' if unicodedata.category(found[0]) in ("Pi", "Pf") else found[0]

    return text if text.isascii() else re.sub(r"[^\w\s\x00-\x7f]", plain, text)


def _find_marks(text: str) -> tuple[list[Span], str]:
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
