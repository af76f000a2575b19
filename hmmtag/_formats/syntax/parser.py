"""What the parsers of all formats have in common, and the loop that feeds one."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hmmtag._formats.bytes_in.encodings import Piece
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax.edits import Edits
from hmmtag._formats.syntax.sentences import NewTags, NumberedSentences, ParsedSentence, Place
from hmmtag._formats.syntax.tokens import TagTable, check_length
from hmmtag._kernels.files.scanner import Scanner
from hmmtag._support.arrays import Ints
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_TAGS, MAX_TOKEN_LENGTH


class Position(NamedTuple):
    line: int
    offset: int


class FormatParser:
    """Is fed the pieces of a file, and returns each sentence as soon as its end is seen."""

    format: str

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.tag_table = TagTable()
        # Is given each new tag and its line before it is discarded, and refuses what may be a word.
        self.guard: Callable[[str, int], None] | None = None
        # What an answer changes besides the tags, in order. Whoever answers empties it.
        self.changes: list[tuple[Place, str]] = []

    def feed(self, piece: Piece | None) -> NumberedSentences:
        """Return the sentences that end in a piece or, for None, at the end of the file."""
        raise NotImplementedError

    def unfinished(self) -> Position | None:
        """Return where the first place starts whose token has not been returned yet."""
        return None

    def retag(self, data: bytearray, places: Ints, new: NewTags) -> list[Edits]:
        """Return the edits that give new tags to the tokens with these places in `data`."""
        raise NotImplementedError

    def check_word(self, word: str, line: int) -> None:
        check_length([word], self.name, line)

    def error(self, line: int, cause: str) -> DataError:
        return error_at(self.name, line, cause)

    def tag(self, written: str | None, word: str, line: int) -> str | None:
        """Return the normalised tag, or None if there is none and that is allowed."""
        if self.options.tags == "none":
            if written and written not in self.tag_table:
                if self.guard:
                    self.guard(written, line)
                if len(self.tag_table) < MAX_TAGS:
                    self.tag_table[written] = written
            return None
        if written:
            return self.tag_table.get(written) or self.tag_table.add(written, self.name, line)
        if self.options.tags == "all":
            raise self.untagged(word, line)
        return None

    def untagged(self, word: str, line: int) -> DataError:
        return self.error(
            line,
            f"the token {show(word)} has no tag in this {self.format} file; "
            f"partly tagged text needs {option('partial', True)}",
        )


class ScannedParser(FormatParser):
    """The parser of a format whose loop is compiled. Its scanner calls it for what is rare."""

    def __init__(self, name: str, options: ReadOptions, scanner: Scanner) -> None:
        super().__init__(name, options)
        self._scanner = scanner
        self._tags: list[str | None] = [None]
        self._tag_numbers: dict[str | None, int] = {None: 0}

    def feed(self, piece: Piece | None) -> NumberedSentences:
        if piece is None:
            self._scanner.finish()
        else:
            self._scanner.scan(self, piece.data, piece.first, piece.offset)
        words, tokens, starts = self._scanner.take()
        word, tag = (tokens[:, i].astype(np.int32) for i in (0, 1))
        return NumberedSentences(words, word, self._tags, tag, starts, tokens[:, 2], tokens[:, 3:])

    def unfinished(self) -> Position | None:
        token = self._scanner.open_token()
        return Position(*token) if token else None

    def new_tag(self, written: str, word: str, line: int) -> int:
        """Return the number of a tag that the scanner has not met."""
        return self.tag_number(self.tag(written, word, line))

    def tag_number(self, tag: str | None) -> int:
        if tag not in self._tag_numbers:
            self._tag_numbers[tag] = len(self._tags)
            self._tags.append(tag)
        return self._tag_numbers[tag]


class LineParser(FormatParser):
    """The parser of a format that is read in Python, a line at a time."""

    def feed(self, piece: Piece | None) -> NumberedSentences:
        if piece is None:
            done = self.finish()
        else:
            done = [each for line in piece.located_lines() for each in self.read_line(*line)]
        sentences = NumberedSentences.of(done)
        if max(map(len, sentences.words), default=0) > MAX_TOKEN_LENGTH:
            for word, line in zip(sentences.word, sentences.lines, strict=True):
                self.check_word(sentences.words[word], int(line))
        return sentences

    def read_line(self, number: int, offset: int, line: str) -> list[ParsedSentence]:
        """Return the sentences that end in a line."""
        raise NotImplementedError

    def finish(self) -> list[ParsedSentence]:
        """Return the sentences that the end of the file completes."""
        raise NotImplementedError


def parse(
    parser: FormatParser, pieces: Iterator[Piece]
) -> Iterator[tuple[Piece | None, NumberedSentences]]:
    """Yield each piece with the sentences that end in it, then None with the last ones."""
    for piece in pieces:
        yield piece, parser.feed(piece)
    yield None, parser.feed(None)
