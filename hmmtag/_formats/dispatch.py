"""Running the right parser over one source."""

from collections.abc import Iterator
from itertools import chain

from hmmtag._formats.bytes_in.encodings import Piece, check_encoding
from hmmtag._formats.detection import detect
from hmmtag._formats.syntax import table_layout
from hmmtag._formats.syntax.base import FormatParser, ReadOptions, Sentence, check_length
from hmmtag._formats.syntax.brackets import BracketParser
from hmmtag._formats.syntax.conllu import COLUMNS, UPOS_FEATS, ConlluParser
from hmmtag._formats.syntax.jsonl import JsonlParser
from hmmtag._formats.syntax.raw import RawParser
from hmmtag._formats.syntax.text import TextParser
from hmmtag._formats.syntax.vertical import VerticalParser
from hmmtag._formats.syntax.wordtag import WordTagParser
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_TOKEN_LENGTH

PARSERS: dict[str, type[FormatParser]] = {
    parser.format: parser
    for parser in (
        ConlluParser,
        WordTagParser,
        VerticalParser,
        BracketParser,
        JsonlParser,
        RawParser,
        TextParser,
    )
}
FORMATS = list(PARSERS)
UNTAGGED_FORMATS = ("raw", "text")

_HEAD_LINES = 1000  # not counting blank ones
_HEAD_CHARACTERS = 200_000
_HEAD_LINE_LENGTH = 5000


class _Head:
    """The first lines of a file, from which its format and layout are learnt."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.filled = 0
        self._size = 0

    def is_full(self) -> bool:
        return self.filled >= _HEAD_LINES or self._size >= _HEAD_CHARACTERS

    def extend(self, lines: list[str]) -> None:
        for line in lines:
            if self.is_full():
                return
            self.lines.append(line[:_HEAD_LINE_LENGTH])
            self.filled += bool(line)
            self._size += len(line)


def check_format(name: str, format: str | None, choices: list[str]) -> None:
    if format is not None and not isinstance(format, str):
        raise TypeError(f"{name} must be a string, got {format!r}")
    if format is not None and format not in choices:
        raise DataError(f"{name} must be one of {', '.join(choices)}, got {format!r}")


def check_options(options: ReadOptions) -> ReadOptions:
    """Return the options in their standard spelling, or refuse them."""
    tags, format, encoding, column, separator, sentence_end = options
    check_format("format", format, FORMATS)
    if tags == "all" and format in UNTAGGED_FORMATS:
        raise DataError(f"the {format} format has no tags; read it with read_raw")
    if isinstance(column, bool) or not isinstance(column, str | int):
        raise TypeError(f"column must be a name or a number, got {column!r}")
    column = column.lower() if isinstance(column, str) else column
    if column < 1 if isinstance(column, int) else "+" in column and column != UPOS_FEATS:
        raise DataError(f"column must be one name, {UPOS_FEATS!r} or from 1 up, got {column!r}")
    for name, value in ("separator", separator), ("sentence_end", sentence_end):
        if not isinstance(value, str | None):
            raise TypeError(f"{name} must be a string, got {value!r}")
    if separator is not None and (len(separator) != 1 or separator in '\0\n\r"'):
        raise DataError(f"separator must be one character and not a quote, got {separator!r}")
    return options._replace(encoding=check_encoding(encoding), column=column)


def choose_parser(
    name: str, pieces: Iterator[Piece], options: ReadOptions, eager: bool = False
) -> tuple[FormatParser, Iterator[Piece]]:
    """Return the parser for a source, and its pieces from the start.

    If `eager`, decide as soon as a whole sentence is in hand rather than wait for a full head.
    """
    seen = []
    head = _Head()
    format = None
    for piece in pieces:
        seen.append(piece)
        head.extend(piece.lines)
        if head.is_full():
            break
        if eager and head.filled:
            format = options.format or detect(name, head.lines, options, more=True)
            by_rows = format in ("vertical", "conllu")
            if format and (not by_rows or _has_sentence(head.lines, options)):
                break
            format = None
    format = format or options.format or detect(name, head.lines, options, more=False)
    assert format is not None
    if head.filled and options.tags != "none":
        _check_column(name, format, head.lines, options.column)
    return PARSERS[format](name, options, head.lines), chain(seen, pieces)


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


def _has_sentence(head: list[str], options: ReadOptions) -> bool:
    """Say whether the rows so far hold a token and then something that can end a sentence."""
    started = False
    for line in head:
        if line and not table_layout.is_note(line):
            started = True
            word, tag, *_ = [*line.split(), "", ""]
            if table_layout.is_final(word, tag) or tag == options.sentence_end != "":
                return True
        elif started and table_layout.is_boundary(line):
            return True
    return False


def _check_column(name: str, format: str, head: list[str], column: str | int) -> None:
    """Refuse a column that would be ignored. CoNLL-U's names pass, so sources can be mixed."""
    if format == "conllu" or column in (*COLUMNS, UPOS_FEATS):
        return
    header = table_layout.find_header(head)
    if format != "vertical" or not (isinstance(column, int) or (header and column in header[2])):
        raise DataError(f"{name} is a {format} file, so {option('column', column)} means nothing")
