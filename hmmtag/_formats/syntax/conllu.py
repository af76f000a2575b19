"""CoNLL-U and CoNLL-U Plus: https://universaldependencies.org/format.html"""

import re
from collections.abc import Iterable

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
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

COLUMNS = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"]
UPOS_FEATS = "upos+feats"
TAG_COLUMNS = [*COLUMNS[2:], UPOS_FEATS]
COMMENT = r"#\s*([\w.:-]+\s*=|new(doc|par)\b)"

# In these columns "_" is a value (no features, the lemma of "_"); in the others it is a gap.
_MAY_BE_UNDERSCORE = {"form", "lemma", "feats", "deps", "misc"}
_UNIVERSAL_TAGS = "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X"
_RANGE_OR_EMPTY_NODE = r" *[0-9]+[-.][0-9]+ *"

_POSITIONS = {str(i + 1): i for i in range(200)}  # quicker than int(); longer sentences do without


def column_for(tags: Iterable[str]) -> str:
    """Return the column that suits a tagset which did not come from CoNLL-U."""
    return "upos" if set(tags) <= set(_UNIVERSAL_TAGS.split()) else "xpos"


class ConlluParser(FormatParser):
    format = "conllu"

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        super().__init__(name, options, head)
        self._column = str(options.column)
        self._columns = COLUMNS
        for line in head:
            if line and not line.startswith("#"):
                break
            self._columns = _declared_columns(line) or self._columns
        for needed in ["form", *(self._column.split("+") if options.tags != "none" else [])]:
            self._index(needed)
        self._filled: set[str] = set()  # noted only while the tag column has been all "_"
        self._new_cells: dict[str, list[tuple[int, str]]] = {}  # what each new tag writes where

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        # This loop is most of the time spent reading a treebank, hence the local names.
        width, form = len(self._columns), self._index("form")
        numbered = self._columns[0] == "id"
        want_tags = self.options.tags != "none"
        places = [self._index(name) for name in self._column.split("+")] if want_tags else [0]
        place, feats, joined = places[0], places[-1], len(places) > 1
        known, position = self.tag_table.get, _POSITIONS.get
        done = []
        words, tags, numbers, _ = self.open
        for number, line in enumerate(lines, first):
            if not line:
                if words:
                    done.append(Sentence(words, tags, numbers))
                    words, tags, numbers = [], [], []
                continue
            fields = line.split("\t")
            if position(fields[0]) != len(words) or len(fields) != width:
                if not self._is_token(fields, len(words), number):
                    continue
                if words and numbered and fields[0].strip() == "1":  # a blank line is missing
                    done.append(Sentence(words, tags, numbers))
                    words, tags, numbers = [], [], []
            if not fields[form]:
                raise self.error(number, "the FORM column is empty")
            words.append(fields[form])
            numbers.append(number)
            if want_tags:
                written = f"{fields[place]}|{fields[feats]}" if joined else fields[place]
                tags.append(known(written) or self._new_tag(written, fields, number, lines))
        self.open = Sentence(words, tags, numbers)
        return done

    def finish(self) -> list[Sentence]:
        if self._filled and not self.tag_table and self.options.tags == "all":
            raise self._empty_column()
        return super().finish()

    def retag(self, line: str, edits: list[Edit]) -> str:
        fields = line.split("\t")
        _, tag, confidence = edits[0]
        if tag not in self._new_cells:
            cells = _cells(self._column, tag)
            self._new_cells[tag] = [(self._index(name), value) for name, value in cells]
        for index, value in self._new_cells[tag]:
            fields[index] = value
        if confidence is not None:
            misc = self._index("misc")
            fields[misc] = _with_confidence(fields[misc], confidence)
        return "\t".join(fields)

    def _index(self, column: str) -> int:
        if column not in self._columns:
            raise DataError(
                f"{self.name} has no column {column!r}; its columns are {', '.join(self._columns)}"
            )
        return self._columns.index(column)

    def _is_token(self, fields: list[str], count: int, number: int) -> bool:
        """Classify a line that is not plainly the next token of `count`, or refuse it."""
        numbered = self._columns[0] == "id"
        if fields[0].lstrip().startswith("#") and (numbered or len(fields) == 1):
            declared = "global.columns" in fields[0] and _declared_columns(fields[0])
            if declared and declared != self._columns:
                raise self.error(number, "global.columns changes; split the file here")
            return False
        if len(fields) != len(self._columns):
            raise self.error(
                number,
                f"CoNLL-U needs {len(self._columns)} tab-separated columns, found {len(fields)}; "
                f"name any other format, as in {option('format', 'vertical')}",
            )
        if not numbered:
            return True
        if re.fullmatch(_RANGE_OR_EMPTY_NODE, fields[0]):
            return False
        if fields[0].strip() not in ("1", str(count + 1)):
            raise self.error(
                number,
                f"expected the ID {count + 1}, found {show(fields[0])}; "
                "is a line missing, or a blank line inside the sentence?",
            )
        return True

    def _new_tag(self, written: str, fields: list[str], line: int, near: list[str]) -> str | None:
        column = self._column.partition("+")[0]
        if fields[self._index(column)].strip() not in ("_", ""):
            return self.tag_table.add(written, self.name, line)
        if column in _MAY_BE_UNDERSCORE:
            if not self.tag_table:
                self._note_filled(fields)
            return "_"
        if self.options.tags == "some":
            return None
        for other in near:
            if other[:1] != "#" and other.count("\t") == len(fields) - 1:
                self._note_filled(other.split("\t"))
        if self.tag_table or column in self._filled:
            raise self.untagged(fields[self._index("form")], line)
        raise self._empty_column()

    def _note_filled(self, fields: list[str]) -> None:
        cells = zip(self._columns, fields, strict=True)
        self._filled.update(name for name, value in cells if value.strip() not in ("_", ""))

    def _empty_column(self) -> DataError:
        filled = [name for name in self._columns if name in self._filled - {"id", "form"}]
        advice = "no other column is filled either"
        if filled:
            likely = next((name for name in filled if name.endswith("pos")), filled[0])
            advice = f"choose a filled one ({', '.join(filled)}), as in {option('column', likely)}"
        return DataError(f"{self.name}: the {self._column} column holds only '_'; {advice}")


def render(sent: Tagged, confidences: Confidences, column: str) -> str:
    """Return a sentence as CoNLL-U, with "_" in the columns that it says nothing about."""
    lines = []
    for i, (word, tag) in enumerate(sent):
        if not fits_cell(word):
            raise cannot_hold("conllu", "word", word)
        fields = [str(i + 1), word, *"________"]
        for name, value in _cells(column, tag) if tag is not None else []:
            fields[COLUMNS.index(name)] = value
        if confidences is not None:
            fields[-1] = _with_confidence(fields[-1], confidences[i])
        lines.append("\t".join(fields) + "\n")
    return "".join(lines) + "\n" if lines else ""


def _declared_columns(line: str) -> list[str]:
    key, _, names = line.partition("=")
    return names.lower().split() if key.strip("# ") == "global.columns" else []


def _cells(column: str, tag: str) -> list[tuple[str, str]]:
    """Return the columns that a tag fills, each with its value."""
    if column == UPOS_FEATS:
        upos, _, feats = tag.partition("|")
        cells = [("upos", upos), ("feats", feats or "_")]
    else:
        cells = [(column, tag)]
    for name, value in cells:
        if not fits_cell(value) or (value == "_" and name not in _MAY_BE_UNDERSCORE):
            raise cannot_hold("conllu", "tag", tag)
    return cells


def _with_confidence(misc: str, confidence: float) -> str:
    kept = [item for item in misc.split("|") if item != "_" and not item.startswith("Confidence=")]
    return "|".join([*kept, f"Confidence={confidence:.4f}"])
