"""One token a line, as TnT, TreeTagger, CoNLL-2000 and spreadsheets have it."""

from hmmtag._formats.messages import cannot_hold, show
from hmmtag._formats.syntax.base import (
    Confidences,
    Edit,
    FormatParser,
    ReadOptions,
    Sentence,
    Tagged,
    fits_cell,
)
from hmmtag._formats.syntax.table_layout import (
    TableLayout,
    find_header,
    has_quoted_tab,
    is_boundary,
    is_final,
    is_note,
    split_cells,
)
from hmmtag._support.audience import option


class VerticalParser(FormatParser):
    format = "vertical"

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        super().__init__(name, options, head)
        self._layout = TableLayout(name, options, head)
        self._sentence_id = ""
        self._to_skip = self._layout.skip

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        layout = self._layout
        end_tag = self.options.sentence_end or None
        done: list[Sentence] = []
        simple, known = layout.is_simple() and not end_tag, self.tag_table.get
        for number, line in enumerate(lines, first):
            # Most rows are a word of letters and a tag seen before, and need none of the checks.
            word, _, written = line.partition("\t")
            if simple and word.isalpha() and (seen := known(written)) and '"' not in written:
                self.open.words.append(word)
                self.open.tags.append(seen)
                self.open.lines.append(number)
                continue
            if self._to_skip:
                self._to_skip -= 1
                continue
            if not line or is_note(line):
                if is_boundary(line):
                    self._end_sentence(done)
                continue
            cells = self._cells(line, number)
            if not any(cells):
                self._end_sentence(done)
                continue
            if layout.sentence is not None and layout.sentence < len(cells):
                sentence_id = cells[layout.sentence] or self._sentence_id
                if sentence_id != self._sentence_id:
                    self._end_sentence(done)
                self._sentence_id = sentence_id
            word, tag = layout.token(cells)
            if not word or " " in tag:
                raise self.error(number, f"expected a word and a tag, found {show(line)}")
            self.open.words.append(word)
            self.open.tags.append(self.tag(tag, word, number))
            self.open.lines.append(number)
            if tag == end_tag or (layout.ends_by_token and is_final(word, tag)):
                self._end_sentence(done)
        return done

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
        separator = "\t" if layout.separator == " " and layout.width == 1 else layout.separator
        cells += [""] * (layout.tag + 1 - len(cells))
        cells[layout.tag] = tag
        if confidence is not None:
            cells.append(f"{confidence:.4f}")
        row = separator.join(cells)
        plain = separator in " \t" and not has_quoted_tab(row)
        if plain and ('"' not in row or split_cells(row, separator) == cells):
            return row
        return separator.join(_quote(cell, separator) for cell in cells)


def render(sent: Tagged, confidences: Confidences) -> str:
    """Return a sentence as tab-separated rows and a blank line."""
    lines = []
    for i, (word, tag) in enumerate(sent):
        cells = [word] if tag is None else [word, _check_tag(tag)]
        line = "\t".join(cells)
        misread = is_note(line) or has_quoted_tab(line) or (i == 0 and find_header([line]))
        if misread or not fits_cell(word) or split_cells(line, "\t") != cells:
            raise cannot_hold("vertical", "word", word)
        lines.append(line + ("\n" if confidences is None else f"\t{confidences[i]:.4f}\n"))
    return "".join(lines) + "\n" if lines else ""


def _check_tag(tag: str) -> str:
    if not fits_cell(tag) or " " in tag:
        raise cannot_hold("vertical", "tag", tag)
    return tag


def _quote(cell: str, separator: str) -> str:
    needed = '"' in cell or separator in cell
    return '"' + cell.replace('"', '""') + '"' if needed else cell
