"""One token a line, as TnT, TreeTagger, CoNLL-2000 and spreadsheets have it."""

from dataclasses import dataclass, field

from hmmtag._formats.messages import cannot_hold, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax.parser import FormatParser
from hmmtag._formats.syntax.rows import (
    has_quoted_tab,
    is_boundary,
    is_final,
    is_note,
    quote,
    split_cells,
)
from hmmtag._formats.syntax.sentences import Confidences, Edit, Sentence, Tagged
from hmmtag._formats.syntax.tokens import fits_cell
from hmmtag._support.audience import option

_MOST_SPACES = 3  # in a token; a line with more is a sentence


@dataclass
class TableLayout:
    """What has been decided about a file. Columns count from 0."""

    separator: str = "\t"
    quoted: bool = False  # whether cells have quotes even where they need none
    aligned: bool = False  # whether several tabs in a row are one separator
    width: int = 0  # cells in a row, where only their number can show a word with a space
    skip: int = 0  # lines of title and header
    header: str | None = None  # which may come again, where files were joined
    new_heading: str = ""  # what an answer adds to the header, if the tags go in a new column
    word: int = 0
    tag: int = 1
    tagged: bool = False  # whether most rows have a tag
    groups: list[int] = field(default_factory=list)  # a change in these ends a sentence
    numbered: bool = False  # whether the groups decide alone, and empty rows mean nothing
    counter: int | None = None  # numbers the tokens, and may start again with each sentence
    ends_by_token: bool = False  # whether a full stop ends a sentence

    def is_simple(self) -> bool:
        """Say whether a row is a word, a tab and a tag, and no such row ends a sentence."""
        columns = self.separator, self.word, self.tag, self.groups, self.counter
        return columns == ("\t", 0, 1, [], None) and not self.ends_by_token

    def cells(self, line: str) -> list[str]:
        cells = split_cells(line, self.separator, self.quoted)
        return [cell for cell in cells if cell] if self.aligned else cells

    def token(self, cells: list[str]) -> tuple[str, str]:
        """Return the word and tag of a row, either of which is "" if it is missing."""
        size = len(cells)
        word = cells[self.word] if self.word < size else ""
        return word, cells[self.tag] if self.tag < size else ""


class VerticalParser(FormatParser):
    format = "vertical"

    def __init__(self, name: str, options: ReadOptions, layout: TableLayout) -> None:
        super().__init__(name, options)
        self._layout = layout
        self._to_skip = layout.skip
        self._groups = dict.fromkeys(layout.groups, "")  # the last value seen in each
        self._count = 0  # the last value of the counter

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        layout = self._layout
        end_tag = self.options.sentence_end or None
        done: list[Sentence] = []
        simple, known = layout.is_simple() and not end_tag, self.tag_table.get
        counted = bool(layout.groups) or layout.counter is not None
        for number, line in enumerate(lines, first):
            # Most rows are a word of letters and a tag seen before, and need none of the checks.
            word, _, written = line.partition("\t")
            if simple and word.isalpha() and (seen := known(written)) and '"' not in written:
                self.open.words.append(word)
                self.open.tags.append(seen)
                self.open.lines.append(number)
                continue
            if self._to_skip or line == layout.header:
                self._to_skip = max(self._to_skip - 1, 0)
                if line == layout.header and layout.new_heading:
                    self.replaced[number] = line + layout.new_heading
                self._end_sentence(done)
                continue
            if line and is_note(line):
                if is_boundary(line):
                    self._end_sentence(done)
                continue
            cells = self._cells(line, number) if line else []
            if not any(cells):
                if not layout.numbered:
                    self._end_sentence(done)
                continue
            if counted and self._starts_sentence(cells):
                self._end_sentence(done)
            word, tag = layout.token(cells)
            if not word and counted and self._holds_only_numbers(cells):
                continue
            if not word or " " in tag or (" " in word and not tag and self._is_prose(word)):
                raise self.error(
                    number,
                    f"expected a word and a tag, found {show(line)}; "
                    f"if this is not one token a line, pass {option('format', 'raw')}",
                )
            self.open.words.append(word)
            self.open.tags.append(self.tag(tag, word, number))
            self.open.lines.append(number)
            if tag == end_tag or (layout.ends_by_token and is_final(word, tag)):
                self._end_sentence(done)
        return done

    def _starts_sentence(self, cells: list[str]) -> bool:
        """Follow the numbers of documents, sentences and tokens. An empty cell repeats the last."""
        starts = False
        for column, last in self._groups.items():
            if column < len(cells) and cells[column] not in ("", last):
                self._groups[column], starts = cells[column], True
        counter = self._layout.counter
        count = cells[counter] if counter is not None and counter < len(cells) else ""
        if count.isdecimal() and len(count) < 10:
            starts = starts or (int(count) <= min(self._count, 1) and not self._layout.numbered)
            self._count = int(count)
        return starts

    def _holds_only_numbers(self, cells: list[str]) -> bool:
        numbers = self._layout.counter, *self._groups
        return not any(cell for i, cell in enumerate(cells) if i not in numbers)

    def _is_prose(self, word: str) -> bool:
        """Say whether an untagged row with spaces contradicts the guess that this is a table."""
        if self.options.format or self.options.tags == "all" or self._layout.header:
            return False
        tags_expected = self._layout.tagged and self.options.tags == "none"
        return tags_expected or word.count(" ") > _MOST_SPACES

    def _end_sentence(self, done: list[Sentence]) -> None:
        if self.open.words:
            done.append(self.open)
            self.open = Sentence([], [], [])

    def _cells(self, line: str, number: int) -> list[str]:
        try:
            cells = self._layout.cells(line)
        except ValueError:
            raise self.error(number, f"the quotes in {show(line)} do not pair up") from None
        if self._layout.separator == "\t" and has_quoted_tab(line):
            raise self.error(number, f"a quoted cell in {show(line)} holds a tab; remove the tab")
        width = self._layout.width
        if width and len(cells) not in (1, width) and any(cells):
            raise self.error(
                number,
                f"{show(line)} has {len(cells)} columns where most rows have {width}; "
                f"separate columns by tabs, or name another format: {option('format', 'raw')}",
            )
        return cells

    def retag(self, line: str, edits: list[Edit]) -> str:
        layout = self._layout
        _, tag, confidence = edits[0]
        _check_tag(tag)
        cells = layout.cells(line)
        separator = layout.separator
        cells += [""] * (layout.tag + 1 - len(cells))
        cells[layout.tag] = tag
        if confidence is not None:
            cells.append(f"{confidence:.4f}")
        if layout.quoted:
            return separator.join(map(quote, cells))
        row = separator.join(cells)
        plain = separator in " \t" and not has_quoted_tab(row)
        if plain and ('"' not in row or split_cells(row, separator) == cells):
            return row
        return separator.join(quote(x) if '"' in x or separator in x else x for x in cells)


def render(sent: Tagged, confidences: Confidences) -> str:
    """Return a sentence as tab-separated rows and a blank line."""
    lines = []
    for i, (word, tag) in enumerate(sent):
        cells = [word] if tag is None else [word, _check_tag(tag)]
        line = "\t".join(cells)
        misread = is_note(line) or has_quoted_tab(line)
        if misread or not fits_cell(word) or split_cells(line, "\t") != cells:
            raise cannot_hold("vertical", "word", word)
        lines.append(line + ("\n" if confidences is None else f"\t{confidences[i]:.4f}\n"))
    return "".join(lines) + "\n" if lines else ""


def _check_tag(tag: str) -> str:
    if not fits_cell(tag) or " " in tag:
        raise cannot_hold("vertical", "tag", tag)
    return tag
