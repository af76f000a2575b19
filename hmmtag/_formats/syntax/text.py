"""Untokenised text, split into sentences and tokens by the parts of NLTK that need no data."""

import re
from itertools import pairwise

from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax.marks import Span, find_marks, mask_addresses, with_ascii_marks
from hmmtag._formats.syntax.parser import LineParser
from hmmtag._formats.syntax.sentences import ParsedSentence
from hmmtag._formats.syntax.tokens import check_length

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
        stops = re.search(_ENDS_SENTENCE, with_ascii_marks(tail)) and not _is_abbreviated(tail)
        return self.finish() if not line or stops or re.search(_OTHER_STOP + "$", tail) else []

    def finish(self) -> list[ParsedSentence]:
        text, self._held = " ".join(self._held), []
        check_length(text.split(), self.name, self._start)
        masked = mask_addresses(text)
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
        plain = with_ascii_marks(text)
        cuts = {0, len(text), *(found.end() for found in re.finditer(_OTHER_STOP, text))}
        for start, _ in self._find_sentences(plain):
            before = text[max(0, start - _TAIL) : start].rstrip()
            if not (text[start : start + 1].islower() or _is_abbreviated(before)):
                cuts.add(start)
        return list(pairwise(sorted(cuts)))

    def _tokenise(self, text: str, start: int, end: int) -> list[Span]:
        """Cut round the marks, and elsewhere where NLTK does. Spans keep the text's spelling."""
        spans, rest = find_marks(text[start:end])
        at = 0
        for token in self._find_tokens(rest):
            while rest[at].isspace():
                at += 1
            spans.append((at, at + len(token)))
            at += len(token)
        return sorted((start + first, start + last) for first, last in spans)


def _is_abbreviated(tail: str) -> bool:
    return re.search(_ENDS_IN_ABBREVIATION, tail) is not None
