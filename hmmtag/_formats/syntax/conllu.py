"""CoNLL-U and CoNLL-U Plus: https://universaldependencies.org/format.html"""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import quote, unquote

from hmmtag._formats.messages import cannot_hold, show
from hmmtag._formats.options import UPOS_FEATS, ReadOptions
from hmmtag._formats.syntax.parser import FormatParser
from hmmtag._formats.syntax.sentences import UNIVERSAL_TAGS, Confidences, Edit, Sentence, Tagged
from hmmtag._formats.syntax.tokens import fits_cell
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

COLUMNS = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"]
TAG_COLUMNS = [*COLUMNS[2:], UPOS_FEATS]

# UPOS may not be empty, so a file of other tags has X there, and this comment says where they are.
_TAGS_ARE_IN = "# tag_column = "
# FORM must be in NFC, so this comment keeps any other spelling, percent-encoded.
_SPELLED = "# spelling = "

# In these columns "_" is a value (no features, the lemma of "_"); in the others it is a gap.
_MAY_BE_UNDERSCORE = {"form", "lemma", "feats", "deps", "misc"}
_BAD_FORMS = {"", '""""', '","'}  # the last two are a spreadsheet's spelling of " and ,
_RANGE_OR_EMPTY_NODE = r" *[0-9]+[-.][0-9]+ *"

_POSITIONS = {str(i + 1): i for i in range(200)}  # quicker than int(); longer sentences do without


def column_for(tags: Iterable[str]) -> str:
    """Return the column that suits a tagset which did not come from CoNLL-U."""
    return "upos" if set(tags) <= UNIVERSAL_TAGS else "xpos"


class ConlluLayout(NamedTuple):
    """What has been decided about a file."""

    columns: list[str]
    column: str  # the one that holds the tags, or UPOS_FEATS


def find_layout(name: str, options: ReadOptions, head: list[str]) -> ConlluLayout:
    """Read the comments at the top of a file."""
    columns, column, holder = COLUMNS, str(options.column), None
    for line in head:
        if line and not line.startswith("#"):
            break
        columns = declared_columns(line) or columns
        if line.startswith(_TAGS_ARE_IN):
            holder = line.removeprefix(_TAGS_ARE_IN)
    if holder and column in ("upos", UPOS_FEATS) and options.tags != "none":
        upos = {line.split("\t")[3] for line in head if line.count("\t") == len(COLUMNS) - 1}
        if upos == {"X"}:  # nobody has filled it since
            if (column, holder) != ("upos", "xpos"):
                raise DataError(f"{name} has no UPOS tags; pass {option('column', holder)}")
            column = holder
    return ConlluLayout(columns, column)


class ConlluParser(FormatParser):
    format = "conllu"

    def __init__(self, name: str, options: ReadOptions, layout: ConlluLayout) -> None:
        super().__init__(name, options)
        self.layout = layout
        self._columns, self._column = layout
        self._id = self._columns.index("id") if "id" in self._columns else None
        self._spellings: list[str] = []  # from the comment on the open sentence
        for needed in ["form", *(self._column.split("+") if options.tags != "none" else [])]:
            self._index(needed)
        self._filled: set[str] = set()  # noted only while the tag column has been all "_"
        self._new_cells: dict[str, list[tuple[int, str]]] = {}  # what each new tag writes where

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        # This loop is most of the time spent reading a treebank, hence the local names.
        width, form = len(self._columns), self._index("form")
        numbered, id_first = self._id is not None, self._id == 0
        want_tags = self.options.tags != "none"
        places = [self._index(name) for name in self._column.split("+")] if want_tags else [0]
        place, feats, joined = places[0], places[-1], len(places) > 1
        known, position = self.tag_table.get, _POSITIONS.get
        done = []
        words, tags, numbers = self.open[:3]
        for number, line in enumerate(lines, first):
            if not line:
                if words:
                    done.append(Sentence(words, tags, numbers))
                    if self._spellings:
                        self._respell(words)
                    words, tags, numbers = [], [], []
                continue
            fields = line.split("\t")
            if position(fields[0]) != len(words) or len(fields) != width or not id_first:
                if not self._is_token(fields, len(words), number):
                    continue
                if words and numbered and fields[self._id or 0].strip() == "1":  # no blank line
                    done.append(Sentence(words, tags, numbers))
                    words, tags, numbers = [], [], []
            word = fields[form]
            if word in _BAD_FORMS:
                self._check_form(word, number)
            words.append(word)
            numbers.append(number)
            if want_tags:
                written = f"{fields[place]}|{fields[feats]}" if joined else fields[place]
                tags.append(known(written) or self._new_tag(written, fields, number, lines))
        self.open = Sentence(words, tags, numbers)
        return done

    def finish(self) -> list[Sentence]:
        if self._filled and not self.tag_table and self.options.tags == "all":
            raise self._empty_column()
        self._respell(self.open.words)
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

    def _check_form(self, word: str, line: int) -> None:
        if not word:
            raise self.error(line, "the FORM column is empty")
        if self.options.format is None:
            raise self.error(
                line,
                f"the word {word} seems to have a spreadsheet's quotes; save the file without "
                f"them, or pass {option('format', 'conllu')} if it is spelled so",
            )

    def _respell(self, words: list[str]) -> None:
        for number, _, spelling in (item.partition(":") for item in self._spellings):
            i, given = int(number) - 1, unquote(spelling)
            if 0 <= i < len(words) and unicodedata.normalize("NFC", given) == words[i]:
                words[i] = given
        self._spellings = []

    def _index(self, column: str) -> int:
        if column not in self._columns:
            raise DataError(
                f"{self.name} has no column {column!r}; its columns are {', '.join(self._columns)}"
            )
        return self._columns.index(column)

    def _is_token(self, fields: list[str], count: int, number: int) -> bool:
        """Classify a line that is not plainly the next token of `count`, or refuse it."""
        if fields[0].lstrip().startswith("#") and (
            self._id == 0 or len(fields) == 1 or len(fields) != len(self._columns)
        ):
            if fields[0].startswith(_SPELLED):
                self._spellings = re.findall(r" ([0-9]{1,9}:\S+)", fields[0])
            declared = "global.columns" in fields[0] and declared_columns(fields[0])
            if declared and declared != self._columns:
                raise self.error(number, "global.columns changes; split the file here")
            return False
        if len(fields) != len(self._columns):
            raise self.error(
                number,
                f"CoNLL-U needs {len(self._columns)} tab-separated columns, found {len(fields)}; "
                f"name any other format, as in {option('format', 'vertical')}",
            )
        if self._id is None:
            return True
        if re.fullmatch(_RANGE_OR_EMPTY_NODE, fields[self._id]):
            return False
        if fields[self._id].strip() not in ("1", str(count + 1)):
            raise self.error(
                number,
                f"expected the ID {count + 1}, found {show(fields[self._id])}; "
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


class ConlluWriter:
    """Renders the sentences of one new file, which it numbers. It says nothing of syntax."""

    def __init__(self, column: str, plus: bool = False) -> None:
        self._column = column
        self._count = 0
        self._top = f"# global.columns = {' '.join(COLUMNS).upper()}\n" if plus else ""
        self._blank = ["_"] * (len(COLUMNS) - 3)  # from LEMMA to DEPS
        if column not in ("upos", UPOS_FEATS):
            self._top += f"{_TAGS_ARE_IN}{column}\n"
            self._blank[1] = "X"
        self._middles: dict[str | None, str] = {None: "\t".join(self._blank)}
        self._warned = False

    def __call__(
        self, sent: Tagged, confidences: Confidences, attached: Sequence[bool] = ()
    ) -> str:
        if not sent:
            return ""
        rows, text, spellings = [], [], []
        for i, (given, tag) in enumerate(sent):
            word = unicodedata.normalize("NFC", given)
            if not word.isalnum() and (not fits_cell(word) or re.search(r"^\s|\s\s|\s$", word)):
                raise cannot_hold("conllu", "word", given)
            if word != given:
                spellings.append(f"{i + 1}:{quote(given, safe='')}")
            joined = bool(attached) and attached[i]
            misc = "SpaceAfter=No" if joined else "_"
            if confidences is not None:
                misc = _with_confidence(misc, confidences[i])
            middle = self._middles.get(tag) or self._middle(tag)
            if self._column == "misc" and tag is not None:
                misc = tag if misc == "_" else f"{tag}|{misc}"
            rows.append(f"{i + 1}\t{word}\t{middle}\t{misc}\n")
            text.append(word if joined else word + " ")
        self._count += 1
        top, self._top = self._top, ""
        comments = f"{top}# sent_id = {self._count}\n# text = {''.join(text).rstrip(' ')}\n"
        if spellings:
            comments += f"{_SPELLED}{' '.join(spellings)}\n"
        return comments + "".join(rows) + "\n"

    def _middle(self, tag: str | None) -> str:
        """Return the columns between FORM and MISC for a new tag."""
        fields = ["", "", *self._blank, ""]
        for name, value in _cells(self._column, tag or ""):
            fields[COLUMNS.index(name)] = value
        if fields[3] not in UNIVERSAL_TAGS and not self._warned:
            self._warned = True
            warnings.warn(
                f"{show(fields[3])} is not a universal tag, so other programs may refuse it in "
                f"the UPOS column; {option('column', 'xpos')} is for such tags",
                stacklevel=2,
            )
        self._middles[tag] = "\t".join(fields[2:-1])
        return self._middles[tag]


def declared_columns(line: str) -> list[str]:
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
        spaces = re.search(r"^\s|\s\s|\s$" if name in ("lemma", "misc") else r"\s", value)
        if spaces or not fits_cell(value) or (value == "_" and name not in _MAY_BE_UNDERSCORE):
            raise cannot_hold("conllu", "tag", tag)
    return [(name, unicodedata.normalize("NFC", value)) for name, value in cells]


def _with_confidence(misc: str, confidence: float) -> str:
    kept = [item for item in misc.split("|") if item != "_" and not item.startswith("Confidence=")]
    return "|".join([*kept, f"Confidence={confidence:.4f}"])
