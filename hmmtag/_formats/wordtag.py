"""Reading and writing one tokenised sentence a line: raw text, or tokens written as word/TAG."""

import re

import numpy as np

from hmmtag._formats._numbering import PairTable
from hmmtag._formats._scanners import PART_OF_WORD, RawScanner, WordTagScanner, is_one_token
from hmmtag._formats._writers import join
from hmmtag._formats.encodings import BOM, Piece
from hmmtag._formats.messages import cannot_hold, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.parser import Edits, ScannedParser, after, fits_cell, is_capital_tag
from hmmtag._formats.sentences import Confidences, NewTags, NumberedSentences, decimals
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import option

_CHECKED_BYTES = 1 << 14
_CLINGING = r"(?m)(?<!\S)\S{0,40}[^\W\d_]{3}(?:[,;?!](?!\S)|\.[ \r]*$)"
_ALONE = r"(?<!\S)[,;?!.](?!\S)"


class RawParser(ScannedParser):
    format = "raw"

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(name, options, RawScanner())
        self._unchecked = _CHECKED_BYTES if options.format is None else 0

    def feed(self, piece: Piece | None) -> NumberedSentences:
        """Warn if more marks at the start of a file cling to a word than stand alone."""
        if piece and self._unchecked > 0:
            head = bytes(piece.data[: self._unchecked]).decode(errors="replace")
            self._unchecked -= len(piece.data)
            if len(clinging := re.findall(_CLINGING, head)) > len(re.findall(_ALONE, head)):
                self._unchecked = 0
                warn_caller(
                    f"{self.name} is cut at spaces alone, so {show(clinging[0])} is one token. For "
                    f"running text pass {option('format', 'text')}, or use an annotator; if it is "
                    f"tokenised, pass {option('format', 'raw')}"
                )
        return super().feed(piece)

    def check_numbered_row(self, row: str, line: int) -> None:
        """The format of a pipe may have been guessed from a comment alone."""
        if self.options.format is None and re.fullmatch(r"[0-9]+(\t[^\t]+){9}", row):
            raise self.error(
                line,
                "a CoNLL-U row in what began as raw text; "
                f"pass {option('format', 'conllu')} or {option('format', 'raw')}",
            )


def tagged_pairs(tokens: list[str], separator: str) -> list[tuple[str, str]]:
    """Return the word and tag of each token that has text on both sides of a separator."""
    parts = (token.rpartition(separator) for token in tokens)
    return [(word, tag) for word, _, tag in parts if word and tag]


class WordTagParser(ScannedParser):
    format = "wordtag"

    def __init__(
        self, name: str, options: ReadOptions, separator: str, capital_tags_only: bool = False
    ) -> None:
        """With `capital_tags_only`, "and/or" is an untagged word."""
        guessed = options.tags == "none" and options.format is None
        super().__init__(name, options, WordTagScanner(separator, guessed or options.tags == "all"))
        self._separator = separator
        self._capital_tags_only = capital_tags_only

    def new_tag(self, written: str, word: str, line: int) -> int:
        if self._capital_tags_only and not is_capital_tag(written):
            return PART_OF_WORD
        return super().new_tag(written, word, line)

    def untagged(self, word: str, line: int) -> DataError:
        if self.options.tags == "all":
            return super().untagged(word, line)
        return self.error(
            line,
            f"the token {show(word)} has no tag, unlike those before it; "
            f"pass {option('format', 'raw')} or {option('format', 'wordtag')}",
        )

    def retag(self, data: bytearray, places: Ints, new: NewTags) -> list[Edits]:
        separator = self._separator
        edits = [Edits(places, new.texts(lambda tag: _ending(tag, separator)), new.numbers)]
        if new.confidences is not None:
            edits.append(Edits.each(after(places), decimals(new.confidences, separator)))
        return edits


class WordTagWriter:
    """Gives a line to each sentence, even to an empty one."""

    def __init__(self) -> None:
        self._tokens = PairTable(_token)

    def __call__(self, sentences: NumberedSentences, confidences: Confidences) -> bytes:
        n = len(sentences.word)
        columns = [self._tokens.look_up(sentences)]
        if confidences is not None:
            columns.append((decimals(confidences, "/"), np.arange(n, dtype=np.int32)))
        ends, counts = np.unique(sentences.starts[1:], return_counts=True)
        gaps = np.zeros(n + 1, np.int32)  # before each token, and after the last
        gaps[ends] = np.arange(1, len(ends) + 1)
        texts = [" ", *("\n" * count for count in counts.tolist())]
        data = (texts[gaps[0]].encode() if gaps[0] else b"") + join(*columns, (texts, gaps[1:]))
        for words in sentences.word_lists() if BOM.encode() in data else []:
            if words and words[0].startswith(BOM):  # it would be read as a byte-order mark
                raise cannot_hold("wordtag", "word", words[0])
        return data


def _token(word: str, tag: str | None) -> str:
    # A last separator with nothing after it shows that "and/or/" has no tag.
    token = word + ("/" * ("/" in word) if tag is None else _ending(tag, "/"))
    if not (word and fits_cell("a" + token) and is_one_token(token, "/")):
        raise cannot_hold("wordtag", "word", word)
    return token


def _ending(tag: str, separator: str) -> str:
    if separator in tag or tag.split() != [tag] or not fits_cell(tag):
        raise cannot_hold("wordtag", "tag", tag)
    return separator + tag
