"""How the rows of a vertical file are laid out: cells, columns, header and sentence ends."""

import re
from collections import Counter
from itertools import pairwise

from hmmtag._formats.syntax import conllu
from hmmtag._formats.syntax.base import ReadOptions, most, split_tokens
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

WORD_HEADINGS = {"word", "words", "token", "tokens", "form", "wordform"}
TAG_HEADINGS = {"tag", "tags", "pos", "postag", "postags", "upos", "xpos", "partofspeech", "label"}
_HEADER_WITHIN = 6  # lines from the top
_MARKUP = r"<[/?!]?[A-Za-z-][^<>\t]*>"
_BOUNDARY = r"(?i)</?(s|sentence|p|doc|text)[\s>]"
_QUOTED_TAB = r'(^|\t)"("")*[^"\t]([^"\t]|"")*\t([^"]|"")*[^"\t]("")*"(\t|$)'
_FINAL_MARKS = ".!?。！？؟।"
TREETAGGER_END = "SENT"


def is_note(line: str) -> bool:
    """Say whether a line is a comment or markup rather than a token."""
    if line.startswith("#"):
        return "\t" not in line and re.match(conllu.COMMENT, line) is not None
    if line.startswith("<"):
        return re.fullmatch(_MARKUP, line) is not None
    return line.startswith(("%%", "-DOCSTART-"))


def is_boundary(line: str) -> bool:
    """Say whether a line that is blank or a note ends a sentence."""
    return not line or line.startswith("-DOCSTART-") or re.match(_BOUNDARY, line) is not None


def is_final(word: str, tag: str) -> bool:
    """Say whether a token ends a sentence, in a file that has no other way to show it."""
    return tag == TREETAGGER_END or (word != "" and not word.strip(_FINAL_MARKS) and word != "...")


def find_header(head: list[str]) -> tuple[int, str, list[str]] | None:
    """Return the index, separator and headings of a header row. Only a title may be above it."""
    for index, line in enumerate(head[:_HEADER_WITHIN]):
        separator = next((each for each in "\t;," if each in line), " ")
        cells = line.split(None if separator == " " else separator)
        names = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
        if separator == " " and not {*names} <= {*WORD_HEADINGS, *TAG_HEADINGS, "lemma", "chunk"}:
            continue  # a sentence that happens to hold "word" and "tag"
        if WORD_HEADINGS.intersection(names) and TAG_HEADINGS.intersection(names):
            above = [each.strip(separator) for each in head[:index] if not is_note(each)]
            if not any(above) or (separator != " " and separator not in "".join(above)):
                return index, separator, names
    return None


def check_column_order(name: str, rows: list[list[str]], format: str) -> None:
    """Refuse rows of "TAG word": a few values in capitals, then many that are not."""
    pairs = [row[:2] for row in rows if len(row) > 1 and row[0].lower() != row[0].upper()]
    capitals_first = most(
        [first.isupper() and not second.isupper() for first, second in pairs], 0.7
    )
    if capitals_first and len({first for first, _ in pairs}) < len({second for _, second in pairs}):
        raise DataError(
            f"{name}: the tags seem to come before the words; add the header row 'tag word' "
            f"if they do, or pass {option('format', format)} if they do not"
        )


def split_cells(line: str, separator: str) -> list[str]:
    """Split a row, undoing a spreadsheet's quotes. Raises ValueError if they do not pair up."""
    if separator == " ":
        return split_tokens(line)
    cells = line.split(separator)
    if '"' in line and (separator != "\t" or _is_quoted(cells)):
        import csv

        try:
            cells = next(csv.reader([line], delimiter=separator, strict=True))
        except csv.Error as error:
            raise ValueError(str(error)) from None
    return [cell.strip(" ") for cell in cells]


def has_quoted_tab(line: str) -> bool:
    """Say whether one cell of a tab-separated row opens a quote, and a later one closes it."""
    return '"' in line and re.search(_QUOTED_TAB, line) is not None


def _is_quoted(cells: list[str]) -> bool:
    """Tell a spreadsheet's quotes in a tab-separated row from quotes that are tokens."""
    quoted = [cell for cell in cells if '"' in cell]
    if not all(re.fullmatch(r'"([^"]|"")+"', cell) for cell in quoted):
        return False
    return len(quoted) > 1 or '""' in quoted[0][1:-1] or "," in quoted[0]


class TableLayout:
    """What the first lines of a vertical file show about the rest."""

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        self.word, self.tag = 0, 1  # column indices
        self.skip = 0  # lines of title and header
        self.aligned = False  # whether several tabs in a row are one separator
        self.width = 0  # cells in a row, where only their number can show a word with a space
        self.sentence: int | None = None  # a column that numbers the sentences
        tabs = any("\t" in line for line in head if not is_note(line))
        self.separator = options.separator or ("\t" if tabs else " ")
        if header := find_header(head):
            index, self.separator, names = header
            self.skip = index + 1
            self._choose_by_heading(names, options.column)
        else:
            self._choose_by_content(name, options, head)
        if isinstance(options.column, int):
            self.tag = options.column - 1
        rows = self._rows(head)
        if self.separator != "\t":
            widths = Counter(len(row) for row in rows if len(row) > 1)
            self.width = max(widths, key=widths.__getitem__, default=2 if not rows else 1)
        self.ends_by_token = options.sentence_end is None and self._lacks_boundaries(rows)

    def is_simple(self) -> bool:
        """Say whether a row is a word, a tab and a tag, and no such row ends a sentence."""
        columns = self.separator, self.word, self.tag, self.sentence
        return columns == ("\t", 0, 1, None) and not self.ends_by_token

    def cells(self, line: str) -> list[str]:
        cells = split_cells(line, self.separator)
        return [cell for cell in cells if cell] if self.aligned else cells

    def token(self, cells: list[str]) -> tuple[str, str]:
        """Return the word and tag of a row, either of which is "" if it is missing."""
        size = len(cells)
        word = cells[self.word] if self.word < size else ""
        return word, cells[self.tag] if self.tag < size else ""

    def _rows(self, head: list[str]) -> list[list[str]]:
        """Return the cells of each token, and an empty list for each boundary."""
        rows = []
        for line in head[self.skip :]:
            if line and not is_note(line):
                try:
                    cells = self.cells(line)
                except ValueError:
                    continue  # the parser reports it, with the line number
                rows.append(cells if any(cells) else [])
            elif is_boundary(line):
                rows.append([])
        return rows

    def _choose_by_heading(self, names: list[str], column: str | int) -> None:
        self.word = next(i for i, name in enumerate(names) if name in WORD_HEADINGS)
        self.tag = next(i for i, name in enumerate(names) if name in TAG_HEADINGS)
        if isinstance(column, str) and column in names:
            self.tag = names.index(column)
        self.sentence = next((i for i, name in enumerate(names) if name.startswith("sent")), None)

    def _choose_by_content(self, name: str, options: ReadOptions, head: list[str]) -> None:
        rows = [row for row in self._rows(head) if row]
        if self.separator == "\t" and len(rows) > 1:
            has_title = len(rows[0]) == 1 and " " in head[0] and not is_note(head[0])
            if has_title and options.tags != "some" and all(len(row) > 1 for row in rows[1:]):
                self.skip, rows = 1, rows[1:]
            filled = {sum(map(bool, row)) for row in rows}
            gaps = any(row[1:2] == [""] for row in rows)
            self.aligned = gaps and (max(filled) <= 2 or len(filled) == 1)
        if options.format is None:
            check_column_order(name, rows, "vertical")
        numbers = [int(row[0]) for row in rows if len(row) > 2 and _is_number(row[0])]
        if len(numbers) == len(rows) and most([b == a + 1 for a, b in pairwise(numbers)]):
            self.word, self.tag = 1, 2
            if max(map(len, rows)) > 3 and not isinstance(options.column, int):
                raise DataError(
                    f"{name}: the rows are numbered but are not CoNLL-U, so the tags could be in "
                    f"any column; give its number, as in {option('column', 4)}"
                )

    def _lacks_boundaries(self, rows: list[list[str]]) -> bool:
        """Say whether sentences end at a full stop far more often than at a boundary."""
        if self.sentence is not None:
            return False
        tokens = [self.token(row) for row in rows]
        boundaries = sum(1 for row, after in pairwise(rows) if row and not after)
        # A closing quote or a second mark may stand between a full stop and its boundary.
        inner = [
            tag
            for i, (word, tag) in enumerate(tokens[:-2])
            if is_final(word, tag) and rows[i + 1] and rows[i + 2] and not is_final(*tokens[i + 1])
        ]
        if boundaries == 1 and not rows[-1]:
            return len(inner) > 1 or TREETAGGER_END in inner
        return boundaries == 0 or len(inner) > 2 * boundaries


def _is_number(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 10
