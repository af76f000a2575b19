"""Choosing the parser for a source, once enough of it has been seen."""

from collections.abc import Iterator
from itertools import chain

from hmmtag._formats.bytes_in.encodings import Piece
from hmmtag._formats.detection.evidence import TagGuard
from hmmtag._formats.detection.formats import detect, leaves
from hmmtag._formats.detection.headings import find_header, is_conllu_column
from hmmtag._formats.detection.records import RecordLayout
from hmmtag._formats.detection.separators import wordtag_parser
from hmmtag._formats.detection.tables import table_parser
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax import conllu, rows
from hmmtag._formats.syntax.brackets import BracketParser
from hmmtag._formats.syntax.jsonl import JsonlParser
from hmmtag._formats.syntax.parser import FormatParser
from hmmtag._formats.syntax.raw import RawParser
from hmmtag._formats.syntax.text import TextParser
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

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
    return _parser(format, name, options, head.lines), chain(seen, pieces)


def _parser(format: str, name: str, options: ReadOptions, head: list[str]) -> FormatParser:
    if format == "conllu":
        return conllu.ConlluParser(name, options, conllu.find_layout(name, options, head))
    if format == "vertical":
        return table_parser(name, options, head)
    if format == "wordtag":
        return wordtag_parser(name, options, head)
    if format == "jsonl":
        return JsonlParser(name, options, RecordLayout(name, options, head))
    if format != "brackets":
        return (RawParser if format == "raw" else TextParser)(name, options)
    parser = BracketParser(name, options)
    if options.format is None and options.tags == "none":
        parser.guard = TagGuard(name, leaves(" ".join(head)), options, option("format", format))
    return parser


def _has_sentence(head: list[str], options: ReadOptions) -> bool:
    """Say whether the rows so far hold a token and then something that can end a sentence."""
    started = False
    for line in head:
        if line and not rows.is_note(line):
            started = True
            word, tag, *_ = [*line.split(), "", ""]
            if rows.is_final(word, tag) or tag == options.sentence_end != "":
                return True
        elif started and rows.is_boundary(line):
            return True
    return False


def _check_column(name: str, format: str, head: list[str], column: str | int) -> None:
    """Refuse a column that would be ignored. CoNLL-U's names pass, so sources can be mixed."""
    if format == "conllu" or is_conllu_column(column):
        return
    if isinstance(column, int):
        meant = format == "vertical"
    else:
        meant = format == "jsonl" or (format == "vertical" and bool(find_header(head, column)))
    if not meant:
        raise DataError(f"{name} is a {format} file, so {option('column', column)} means nothing")
