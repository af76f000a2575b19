"""What the parsers of all formats have in common, and the loop that feeds one."""

from collections.abc import Callable, Iterator
from itertools import chain

from hmmtag._formats.bytes_in.encodings import Piece
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax.sentences import Edit, Sentence
from hmmtag._formats.syntax.tokens import TagTable, check_length
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_TAGS, MAX_TOKEN_LENGTH


class FormatParser:
    """Is fed lines, and returns each sentence as soon as its end is seen."""

    format: str

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.tag_table = TagTable()
        self.open = Sentence([], [], [])  # the sentence whose end has not been seen
        # Is given each new tag and its line before it is discarded, and refuses what may be a word.
        self.guard: Callable[[str, int], None] | None = None
        # By number, the lines that an answer has in place of the input's. None removes a line.
        self.replaced: dict[int, str | None] = {}

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        """Return the sentences that end in these lines, which are numbered from `first`."""
        raise NotImplementedError

    def finish(self) -> list[Sentence]:
        """Return the sentences that the end of the input completes."""
        return [self.open] if self.open.words else []

    def unfinished_from(self) -> int | None:
        """Return the number of the first line whose tokens have not been returned yet."""
        return self.open.lines[0] if self.open.lines else None

    def retag(self, line: str, edits: list[Edit]) -> str:
        """Return a line that was fed earlier, with other tags."""
        raise NotImplementedError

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


def parse(
    parser: FormatParser, pieces: Iterator[Piece]
) -> Iterator[tuple[Piece | None, list[Sentence]]]:
    """Yield each piece with the sentences that end in it, then None with the last ones."""
    long_lines = False
    for piece in chain(pieces, [None]):
        if piece is None:
            sentences = parser.finish()
        else:
            sentences = parser.feed(piece.first, piece.lines)
            long_lines = long_lines or max(map(len, piece.lines), default=0) > MAX_TOKEN_LENGTH
        if long_lines:
            for sentence in sentences:
                for word, line in zip(sentence.words, sentence.lines, strict=True):
                    check_length([word], parser.name, line)
        yield piece, sentences
