"""Reading and writing one token a line, as TnT, TreeTagger, CoNLL-2000 and spreadsheets do."""

import re
from dataclasses import dataclass, field

import numpy as np

from hmmtag._formats._cuts import split_row
from hmmtag._formats._numbering import PairTable
from hmmtag._formats._scanners import QUOTED, TableScanner
from hmmtag._formats._writers import join
from hmmtag._formats.encodings import Piece
from hmmtag._formats.messages import cannot_hold, error_at, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.parser import Edits, ScannedParser, after, fits_cell, texts_at
from hmmtag._formats.sentences import Confidences, NewTags, NumberedSentences, decimals
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import DataError
from hmmtag._util.options import option

_COMMENT = r"#\s*([\w.:-]+\s*=|new(doc|par)\b)"
_MARKUP = r"<[/?!]?[A-Za-z-][^<>\t]*>"
_BOUNDARY = r"(?i)</?(s|sentence|p|doc|text)[\s>]"
_QUOTED_TAB = r'(^|\t)"("")*[^"\t]([^"\t]|"")*\t([^"]|"")*[^"\t]("")*"(\t|$)'
_FINAL_MARKS = ".!?。！？؟।"
TREETAGGER_END = "SENT"
_MOST_SPACES = 3  # in a token; a line with more is a sentence


def is_note(line: str) -> bool:
    """Say whether a line is a comment or markup rather than a token."""
    if line.startswith("#"):
        return "\t" not in line and re.match(_COMMENT, line) is not None
    if line.startswith("<"):
        return re.fullmatch(_MARKUP, line) is not None
    return line.startswith(("%%", "-DOCSTART-"))


def is_boundary(line: str) -> bool:
    """Say whether a line that is blank or a note ends a sentence."""
    return not line or line.startswith("-DOCSTART-") or re.match(_BOUNDARY, line) is not None


def is_final(word: str, tag: str) -> bool:
    """Say whether a token ends a sentence, in a file that has no other way to show it."""
    return tag == TREETAGGER_END or (word != "" and not word.strip(_FINAL_MARKS) and word != "...")


def split_cells(line: str, separator: str, quoted: bool = False) -> list[str]:
    """Split a row, undoing a spreadsheet's quotes. Raises ValueError if they do not pair up.

    `quoted` says that the file puts quotes round its cells whether they need them or not.
    """
    if quoted and separator == "\t":
        return [_unquote(cell.strip(" ")) for cell in line.split("\t")]
    if quoted and separator == " ":
        return list(map(_unquote, re.findall(r'".*?"(?=\s|$)|\S+', line)))
    if '"' not in line or separator == " " or (separator == "\t" and not _is_quoted(line)):
        return split_row(line, separator)
    import csv

    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(str(error)) from None
    return [cell.strip(" ") for cell in cells]


def entry_cells(line: str, separator: str, name: str, number: int) -> list[str]:
    """Split a line of a dictionary or a list of words. The file and the line are for errors."""
    try:
        return split_cells(line, separator, quoted=line[0] == line[-1] == '"')
    except ValueError:
        raise error_at(name, number, f"the quotes in {show(line)} do not pair up") from None


def has_quoted_tab(line: str) -> bool:
    """Say whether one cell of a tab-separated row opens a quote, and a later one closes it."""
    return '"' in line and re.search(_QUOTED_TAB, line) is not None


def _is_quoted(line: str) -> bool:
    """Tell a spreadsheet's quotes in a tab-separated row from quotes that are tokens."""
    quoted = [cell for cell in line.split("\t") if '"' in cell]
    if not all(re.fullmatch(r'"([^"]|"")+"', cell) for cell in quoted):
        return False
    return len(quoted) > 1 or '""' in quoted[0][1:-1] or "," in quoted[0]


def _unquote(cell: str) -> str:
    if len(cell) < 2 or not cell[0] == cell[-1] == '"':
        return cell
    return re.sub(r'["\\]"', '"', cell[1:-1]).strip(" ")


def quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def quotes_every_cell(lines: list[str], separator: str) -> bool:
    """Say whether quotes stand round cells too regularly to be part of the words."""
    counts = [
        sum(len(cell) > 2 and cell[0] == cell[-1] == '"' for cell in line.split(separator))
        for line in lines
    ]
    needed = 1 if len(lines) > 4 else 2
    return sum(count >= needed for count in counts) > 0.7 * len(lines)


@dataclass
class TableLayout:
    """How a vertical file is laid out. Columns count from 0."""

    separator: str = "\t"
    quoted: bool = False  # whether cells have quotes even where they need none
    aligned: bool = False  # whether several tabs in a row are one separator
    width: int = 0  # cells in a row, where only their number can show a word with a space
    skip: int = 0  # lines of title and header
    header: str | None = None  # which may come again, where files were joined
    new_heading: str = ""  # what retagging adds to the header, if the tags go in a new column
    word: int = 0
    tag: int = 1
    tagged: bool = False  # whether most rows have a tag
    groups: list[int] = field(default_factory=list)  # a change in these ends a sentence
    numbered: bool = False  # whether the groups decide alone, and empty rows mean nothing
    counter: int | None = None  # numbers the tokens, and may start again with each sentence
    ends_by_token: bool = False  # whether a full stop ends a sentence

    def cells(self, line: str) -> list[str]:
        cells = split_cells(line, self.separator, self.quoted)
        return [cell for cell in cells if cell] if self.aligned else cells

    def token(self, cells: list[str]) -> tuple[str, str]:
        """Return the word and tag of a row, either of which is "" if it is missing."""
        size = len(cells)
        word = cells[self.word] if self.word < size else ""
        return word, cells[self.tag] if self.tag < size else ""


class VerticalParser(ScannedParser):
    format = "vertical"
    is_note = staticmethod(is_note)
    is_boundary = staticmethod(is_boundary)

    def __init__(self, name: str, options: ReadOptions, layout: TableLayout) -> None:
        end_tag = TREETAGGER_END if layout.ends_by_token else options.sentence_end
        self._table = TableScanner(layout, end_tag or "")
        self._layout = layout
        super().__init__(name, options, self._table)

    def is_final(self, word: str) -> bool:
        return is_final(word, "")

    def feed(self, piece: Piece | None) -> NumberedSentences:
        sentences = super().feed(piece)
        ends, self._table.header_ends = self._table.header_ends, []
        if self._layout.new_heading:
            self.changes += [((end, end), self._layout.new_heading) for end in ends]
        return sentences

    def unquote(self, row: str, line: int) -> list[str]:
        try:
            cells = self._layout.cells(row)
        except ValueError:
            raise self.error(line, f"the quotes in {show(row)} do not pair up") from None
        if self._layout.separator == "\t" and has_quoted_tab(row):
            raise self.error(line, f"a quoted cell in {show(row)} holds a tab; remove the tab")
        return cells

    def wrong_width(self, row: str, width: int, line: int) -> DataError:
        return self.error(
            line,
            f"{show(row)} has {width} columns where most rows have {self._layout.width}; "
            f"separate columns by tabs, or name another format: {option('format', 'raw')}",
        )

    def check_row(self, row: str, word: str, tag: str, line: int) -> None:
        """Judge a row that lacks a word, or has a space in its tag or in an untagged word."""
        if not word or tag or self._is_prose(word):
            raise self.error(
                line,
                f"expected a word and a tag, found {show(row)}; "
                f"if this is not one token a line, pass {option('format', 'raw')}",
            )

    def _is_prose(self, word: str) -> bool:
        """Say whether an untagged row with spaces contradicts the guess that this is a table."""
        if self.options.format or self.options.tags == "all" or self._layout.header:
            return False
        tags_expected = self._layout.tagged and self.options.tags == "none"
        return tags_expected or word.count(" ") > _MOST_SPACES

    def retag(self, data: bytearray, places: Ints, new: NewTags) -> list[Edits]:
        separator, tags = self._layout.separator, new.texts(_check_tag)
        cells, missing = self._table.find_tags(data, places)
        awkward = np.array(['"' in tag or separator in tag for tag in tags], bool)
        quoted = (missing == QUOTED) | awkward[new.numbers]
        edits = []
        for count in np.flatnonzero(np.bincount(missing[~quoted])).tolist():
            some = (missing == count) & ~quoted
            texts = [separator * count + tag for tag in tags]
            edits.append(Edits(cells[some], texts, new.numbers[some]))
        old = zip(texts_at(data, places[quoted]), new.numbers[quoted].tolist(), strict=True)
        edits.append(Edits.each(places[quoted], [self._requote(row, tags[i]) for row, i in old]))
        if new.confidences is not None:
            edits.append(Edits.each(after(places), decimals(new.confidences, separator)))
        return edits

    def _requote(self, row: str, tag: str) -> str:
        """Write a whole row again, since quotes in one cell bear on how the others are read."""
        layout = self._layout
        cells, separator = layout.cells(row), layout.separator
        cells += [""] * (layout.tag + 1 - len(cells))
        cells[layout.tag] = tag
        if layout.quoted:
            return separator.join(map(quote, cells))
        row = separator.join(cells)
        if separator in " \t" and not has_quoted_tab(row) and split_cells(row, separator) == cells:
            return row
        return separator.join(quote(x) if '"' in x or separator in x else x for x in cells)


class VerticalWriter:
    """Gives each sentence tab-separated rows and a blank line."""

    def __init__(self) -> None:
        self._rows = PairTable(_row)

    def __call__(self, sentences: NumberedSentences, confidences: Confidences) -> bytes:
        columns = [self._rows.look_up(sentences)]
        if confidences is not None:
            every = np.arange(len(confidences), dtype=np.int32)
            columns.append((decimals(confidences, "\t"), every))
        return join_rows(sentences.starts, *columns)


def join_rows(sentence_start: Ints, *columns: tuple[list[str], Ints]) -> bytes:
    """Return a line for each token, made as `join` does, and a blank line after each sentence."""
    starts_sentence = np.zeros(sentence_start[-1] + 1, np.int32)
    starts_sentence[sentence_start] = 1
    return join(*columns, (["\n", "\n\n"], starts_sentence[1:]))


def _row(word: str, tag: str | None) -> str:
    cells = [word] if tag is None else [word, _check_tag(tag)]
    row = "\t".join(cells)
    misread = is_note(row) or has_quoted_tab(row)
    if misread or not fits_cell(word) or split_cells(row, "\t") != cells:
        raise cannot_hold("vertical", "word", word)
    return row


def _check_tag(tag: str) -> str:
    if not fits_cell(tag) or " " in tag:
        raise cannot_hold("vertical", "tag", tag)
    return tag
