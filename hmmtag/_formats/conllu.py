"""CoNLL-U and CoNLL-U Plus: https://universaldependencies.org/format.html"""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats._numbering import PairTable, join
from hmmtag._formats._scanners import ConlluScanner, find_column
from hmmtag._formats.encodings import Piece
from hmmtag._formats.messages import cannot_hold, overwrites_words, show
from hmmtag._formats.options import UPOS_FEATS, ReadOptions
from hmmtag._formats.parser import Edits, ScannedParser, fits_cell, texts_at
from hmmtag._formats.sentences import (
    UNIVERSAL_TAGS,
    Confidences,
    NewTags,
    NumberedSentences,
    decimals,
)
from hmmtag._util.arrays import Ints, owners
from hmmtag._util.errors import MAX_TAGS, DataError
from hmmtag._util.options import option

COLUMNS = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"]
TAG_COLUMNS = [*COLUMNS[2:], UPOS_FEATS]

# UPOS may not be empty, so a file of other tags has X there, and this comment says where they are.
_TAGS_ARE_IN = "# tag_column = "
# FORM must be in NFC, so this comment keeps any other spelling, percent-encoded.
_SPELLED = "# spelling = "

# In these columns "_" is a value (no features, the lemma of "_"); in the others it is a gap.
_MAY_BE_UNDERSCORE = {"form", "lemma", "feats", "deps", "misc"}
_QUOTED_FORMS = ('""""', '","')  # a spreadsheet's spelling of " and ,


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
    if column == "form" and options.tags == "none":
        raise overwrites_words(name, column)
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


class ConlluParser(ScannedParser):
    format = "conllu"

    def __init__(self, name: str, options: ReadOptions, layout: ConlluLayout) -> None:
        self.name, self.layout = name, layout
        self._columns, self._column = layout
        form = self._index("form")
        wanted = self._column.split("+") if options.tags != "none" else []
        tag, feats, *_ = *map(self._index, wanted), -1, -1
        id = self._columns.index("id") if "id" in self._columns else -1
        scanner = ConlluScanner(width=len(self._columns), id=id, form=form, tag=tag, feats=feats)
        super().__init__(name, options, scanner)
        self._piece: Piece | None = None
        self._filled: set[str] = set()  # noted only if the tag column begins with "_"

    def feed(self, piece: Piece | None) -> NumberedSentences:
        if piece is None and self._filled and not self.tag_table and self.options.tags == "all":
            raise self._empty_column()
        self._piece = piece
        return super().feed(piece)

    def retag(self, data: bytearray, places: Ints, new: NewTags) -> list[Edits]:
        if new.columns is not None:
            return [
                Edits(find_column(data, places, self._index(name)), texts, new.numbers)
                for name, texts in new.columns.items()
                if name in self._columns and len(places)
            ]
        edits = {}
        for name in self._column.split("+") if len(places) else []:
            cells = find_column(data, places, self._index(name))
            edits[name] = Edits(cells, new.texts(partial(_cell, self._column, name)), new.numbers)
        if new.confidences:
            cells = find_column(data, places, self._index("misc"))
            old = new.each() if "misc" in edits else texts_at(data, cells)
            edits["misc"] = Edits.each(cells, _with_confidences(old, new.confidences))
        return list(edits.values())

    def read_comment(self, comment: str, line: int) -> list[tuple[int, str, str]]:
        """Return the index, the FORM and the spelling of each word that the comment respells."""
        from urllib.parse import unquote

        if declared_columns(comment) not in ([], self._columns):
            raise self.error(line, "global.columns changes; split the file here")
        items = re.findall(r" ([0-9]{1,9}):(\S+)", comment) if comment.startswith(_SPELLED) else []
        spellings = [(int(number) - 1, unquote(spelling)) for number, spelling in items]
        return [(i, unicodedata.normalize("NFC", given), given) for i, given in spellings]

    def wrong_width(self, width: int, line: int) -> DataError:
        return self.error(
            line,
            f"CoNLL-U needs {len(self._columns)} tab-separated columns, found {width}; "
            f"name any other format, as in {option('format', 'vertical')}",
        )

    def wrong_id(self, found: str, expected: int, line: int) -> DataError:
        return self.error(
            line,
            f"expected the ID {expected}, found {show(found)}; "
            "is a line missing, or a blank line inside the sentence?",
        )

    def check_form(self, word: str, line: int) -> None:
        if not word:
            raise self.error(line, "the FORM column is empty")
        if word in _QUOTED_FORMS and self.options.format is None:
            raise self.error(
                line,
                f"the word {word} seems to have a spreadsheet's quotes; save the file without "
                f"them, or pass {option('format', 'conllu')} if it is spelled so",
            )

    def new_tag(self, written: str, row: str, line: int) -> int:
        column, fields = self._column.partition("+")[0], row.split("\t")
        if fields[self._index(column)].strip() not in ("_", ""):
            return self.tag_number(self.tag_table.add(written, self.name, line))
        if column in _MAY_BE_UNDERSCORE:
            if not self.tag_table:
                self._note_filled()
            return self.tag_number("_")
        if self.options.tags == "some":
            return self.tag_number(None)
        self._note_filled()
        if self.tag_table or column in self._filled:
            raise self.untagged(fields[self._index("form")], line)
        raise self._empty_column()

    def _index(self, column: str) -> int:
        if column not in self._columns:
            raise DataError(
                f"{self.name} has no column {column!r}; its columns are {', '.join(self._columns)}"
            )
        return self._columns.index(column)

    def _note_filled(self) -> None:
        """Note which columns have a value somewhere in the current piece."""
        rows = (row.split("\t") for row in (self._piece.lines if self._piece else []))
        whole = (row for row in rows if len(row) == len(self._columns))
        for name, values in zip(self._columns, zip(*whole, strict=True), strict=False):
            if any(value.strip() not in ("_", "") for value in set(values)):
                self._filled.add(name)

    def _empty_column(self) -> DataError:
        filled = [name for name in self._columns if name in self._filled - {"id", "form"}]
        advice = "no other column is filled either"
        if filled:
            likely = next((name for name in filled if name.endswith("pos")), filled[0])
            advice = f"choose a filled one ({', '.join(filled)}), as in {option('column', likely)}"
        return DataError(f"{self.name}: the {self._column} column holds only '_'; {advice}")


class ConlluRenderer:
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
        self._rows, self._forms = PairTable(self._row), PairTable(lambda word, _: _form(word))
        self._respells = self._warned = False

    def __call__(self, sentences: NumberedSentences, confidences: Confidences) -> bytes:
        sentences, n = sentences.without_empty(), len(sentences.word)
        every, last = np.arange(n, dtype=np.int32), sentences.last_tokens()
        attached = sentences.attached if len(sentences.attached) else np.zeros(n, bool)
        rows = self._rows.look_up(sentences)
        texts = join(self._forms.look_up(sentences), ([" ", "", "\n"], np.where(last, 2, attached)))
        comments = self._comments(sentences, texts.decode().split("\n")[:-1])
        owner = owners(sentences.starts)
        position = every - sentences.starts[owner]
        ids = [f"{i + 1}\t" for i in range(position.max(initial=0) + 1)]
        misc: tuple[list[str], NDArray[Any]] = ["_", "SpaceAfter=No"], attached
        if self._column == "misc" or confidences is not None:
            values = [misc[0][flag] for flag in attached.tolist()]
            if self._column == "misc":
                tags = (sentences.tags[number] or "_" for number in sentences.tag.tolist())
                values = [_items(*pair) for pair in zip(tags, values, strict=True)]
            misc = _with_confidences(values, confidences) if confidences else values, every
        before = ["", *comments], np.where(position, 0, owner + 1)
        return join(before, (ids, position), rows, misc, (["\n", "\n\n"], last))

    def _comments(self, sentences: NumberedSentences, texts: list[str]) -> list[str]:
        from urllib.parse import quote

        numbered = enumerate(texts, self._count + 1)
        comments = [f"# sent_id = {number}\n# text = {text}\n" for number, text in numbered]
        for s, words in enumerate(sentences.word_lists() if self._respells else []):
            if not unicodedata.is_normalized("NFC", " ".join(words)):
                others = [(i, word) for i, word in enumerate(words, 1) if _form(word) != word]
                spellings = " ".join(f"{i}:{quote(word, safe='')}" for i, word in others)
                comments[s] += f"{_SPELLED}{spellings}\n"
        if comments and not self._count:
            comments[0] = self._top + comments[0]
        self._count += len(comments)
        return comments

    def _row(self, word: str, tag: str | None) -> str:
        """Return the columns between ID and MISC."""
        form = _form(word)
        self._respells = self._respells or form != word
        return f"{form}\t{self._middles.get(tag) or self._middle(tag or '')}\t"

    def _middle(self, tag: str) -> str:
        """Return the columns between FORM and MISC for a new tag."""
        fields = ["", "", *self._blank, ""]
        for name in self._column.split("+"):
            fields[COLUMNS.index(name)] = _cell(self._column, name, tag)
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


def _form(word: str) -> str:
    form = unicodedata.normalize("NFC", word)
    if not form.isalnum() and (not fits_cell(form) or re.search(r"^\s|\s\s|\s$", form)):
        raise cannot_hold("conllu", "word", word)
    return form


@lru_cache(MAX_TAGS)
def _cell(column: str, name: str, tag: str) -> str:
    """Return what a tag for `column` writes in the column `name`, which is part or all of it."""
    value = tag
    if column == UPOS_FEATS:
        upos, _, feats = tag.partition("|")
        value = upos if name == "upos" else feats or "_"
    spaces = re.search(r"^\s|\s\s|\s$" if name in ("lemma", "misc") else r"\s", value)
    if spaces or not fits_cell(value) or (value == "_" and name not in _MAY_BE_UNDERSCORE):
        raise cannot_hold("conllu", "tag", tag)
    return unicodedata.normalize("NFC", value)


def _items(*items: str) -> str:
    return "|".join(item for item in items if item != "_") or "_"


def _with_confidences(cells: list[str], confidences: Sequence[float]) -> list[str]:
    return [
        _items(*(item for item in cell.split("|") if not item.startswith("Confidence=")), new)
        for cell, new in zip(cells, decimals(confidences, "Confidence="), strict=True)
    ]
