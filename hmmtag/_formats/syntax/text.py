"""Untokenised text, split into sentences and tokens by the parts of NLTK that need no data."""

import re

from hmmtag._formats.syntax.base import FormatParser, ReadOptions, Sentence, check_length

_ENDS_SENTENCE = r"[.!?。！？][\"'”’»)\]]*$"
# Untrained, Punkt knows no abbreviations. These are told by shape: U.S., e.g., Dr., Mrs.
_ENDS_IN_ABBREVIATION = r"(?<![\w.])((\w\.){2,}|[B-DF-HJ-NP-TV-Z][b-df-hj-np-tv-xz]{1,3}\.)$"
_TAIL = 20  # characters, enough for either pattern


class TextParser(FormatParser):
    format = "text"

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        from nltk.tokenize import NLTKWordTokenizer, PunktSentenceTokenizer

        super().__init__(name, options, head)
        self._find_sentences = PunktSentenceTokenizer().span_tokenize
        self._find_tokens = NLTKWordTokenizer().tokenize
        self._held: list[str] = []  # the lines of a sentence that is wrapped
        self._start = 0

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        done = []
        for number, line in enumerate(lines, first):
            if not self._held:
                self._start = number
            self._held.append(line)
            tail = line[-_TAIL:]
            if not line or (re.search(_ENDS_SENTENCE, tail) and not _is_abbreviated(tail)):
                done += self.finish()
        return done

    def finish(self) -> list[Sentence]:
        text, self._held = " ".join(self._held), []
        check_length(text.split(), self.name, self._start)
        try:
            sents = [self._tokenise(sentence) for sentence in self._split(text)]
        except (TimeoutError, ValueError) as error:  # NLTK's guards against runaway patterns
            raise self.error(self._start, f"NLTK cannot tokenise this text: {error}") from None
        return [Sentence(words, [], [self._start] * len(words)) for words in sents if words]

    def _split(self, text: str) -> list[str]:
        spans: list[tuple[int, int]] = []
        for start, end in self._find_sentences(text):
            before = text[max(0, start - _TAIL) : start].rstrip()
            if spans and (text[start : start + 1].islower() or _is_abbreviated(before)):
                start = spans.pop()[0]
            spans.append((start, end))
        return [text[start:end] for start, end in spans]

    def _tokenise(self, sentence: str) -> list[str]:
        """Cut where NLTK does, but keep the spelling: it rewrites " as `` or ''."""
        tokens = self._find_tokens(re.sub(r"(?<=\w)’(?=\w)", "'", sentence))
        letters = "".join(sentence.split())
        words = []
        start = 0
        for token in tokens:
            rewritten = token in ("``", "''") and letters.startswith('"', start)
            end = start + (1 if rewritten else len(token))
            words.append(letters[start:end])
            start = end
        return words


def _is_abbreviated(tail: str) -> bool:
    return re.search(_ENDS_IN_ABBREVIATION, tail) is not None
