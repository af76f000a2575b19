"""Reading and writing CoNLL-U and CoNLL-U Plus: https://universaldependencies.org/format.html"""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from itertools import zip_longest
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from hmmtag._formats import _writers
from hmmtag._formats._numbering import PairTable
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
from hmmtag._words.batch import TextBatch

COLUMNS = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"]
TAG_COLUMNS = [*COLUMNS[2:], UPOS_FEATS]

# UPOS may not be empty, so a file of other tags has X there, and this comment says where they are.
_TAGS_ARE_IN = "# tag_column = "
# FORM must be in NFC, so this item of MISC keeps any other spelling, percent-encoded.
_SPELLING = "Spelling="
# Files of earlier releases have a comment for it, as in "# spelling = 3:Zoe%CC%88".
_SPELLING_COMMENT = "# spelling = "

# In these columns "_" is a value (no features, the lemma of "_"); in the others it is a gap.
_MAY_BE_UNDERSCORE = {"form", "lemma", "feats", "deps", "misc"}
_QUOTED_FORMS = ('""""', '","')  # a spreadsheet's spelling of " and ,
_BAD_SPACE = re.compile(r"\s{2,}|[\t-\r\x1c-\x1f\x85\u2028\u2029]")  # which a cell cannot hold
# These are all the escapes that UD and UDPipe know: https://universaldependencies.org/misc.html
_ESCAPES = str.maketrans(
    {" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n", "|": r"\p", "\\": r"\\"}
)


def column_for(tags: Iterable[str]) -> str:
    """Return the column that suits a tagset which did not come from CoNLL-U."""
    return "upos" if set(tags) <= UNIVERSAL_TAGS else "xpos"


class ConlluLayout(NamedTuple):
    """The columns of a file, in lower case."""

    columns: list[str]
    column: str  # the one that holds the tags, or UPOS_FEATS


def find_layout(name: str, options: ReadOptions, head: list[str]) -> ConlluLayout:
    """Return the layout that the comments at the top of a file declare."""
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
        upos = {line.split("\t")[3] for line in head if line.count("\t") >= len(COLUMNS) - 1}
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
        # Cells after the usual ten are ignored, however many they are, unless the tags are there.
        self._open_ended = _begins_as_usual(self._columns) and (
            self._column not in self._columns[len(COLUMNS) :]
        )
        self._width = len(COLUMNS if self._open_ended else self._columns)
        self._rows = ConlluScanner(
            width=self._width, open_ended=self._open_ended, id=id, form=form, tag=tag, feats=feats
        )
        super().__init__(name, options, self._rows)
        self._piece: Piece | None = None
        self._filled: set[str] = set()  # noted only if the tag column begins with "_"

    def feed(self, piece: Piece | None) -> NumberedSentences:
        if piece is None and self._filled and not self.tag_table and self.options.tags == "all":
            raise self._empty_column()
        self._piece = piece
        return self._respell(super().feed(piece))

    def _respell(self, sentences: NumberedSentences) -> NumberedSentences:
        """Give words the spellings that the file records for them, if these match FORM in NFC."""
        noted, lines = self._rows.spelling_lines, sentences.lines
        due = [each for each in noted if len(lines) and each[0] <= lines[-1]]
        del noted[: len(due)]  # the rest belong to a sentence that has not ended
        words, added = sentences.words, []
        for line, text in due:
            token = int(np.searchsorted(lines, line))
            found = []
            if lines[token] == line and "misc" in self._columns:
                items = text.split("\t")[self._index("misc")].split("|")
                found = [(token, _spelling_in(item)) for item in items]
            elif lines[token] != line and text.startswith(_SPELLING_COMMENT):
                s = np.searchsorted(sentences.starts, token, "right")
                tokens = range(*sentences.starts[s - 1 : s + 1])
                for number, spelling in re.findall(r" ([0-9]{1,9}):(\S+)", text):
                    if 0 < int(number) <= len(tokens):
                        found.append((tokens[int(number) - 1], unquote(spelling)))
            added += [(i, each) for i, each in found if _nfc(each) == words[sentences.word[i]]]
        if added:  # the scanner goes on adding to its own list of words, so this is a copy
            sentences.words = words + [spelling for _, spelling in added]
            sentences.word[[i for i, _ in added]] = np.arange(len(added)) + len(words)
        return sentences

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

    def check_columns(self, comment: str, line: int) -> None:
        """Refuse a later declaration of columns that would move the ones being read."""
        columns = declared_columns(comment) or self._columns
        if columns != self._columns and not (self._open_ended and _begins_as_usual(columns)):
            raise self.error(line, "global.columns changes; split the file here")

    def wrong_width(self, width: int, line: int) -> DataError:
        cause = f"CoNLL-U needs {self._width} tab-separated columns, found {width}"
        if self.options.format is None:
            cause += f"; name any other format, as in {option('format', 'vertical')}"
        return self.error(line, cause)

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
        if column == "misc" and _SPELLING in written:  # that item belongs to the word
            form = fields[self._index("form")]
            written = _items(*(x for x in written.split("|") if _nfc(_spelling_in(x)) != form))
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
        whole = (row for row in rows if len(row) >= self._width)
        for name, values in zip(self._columns, zip(*whole, strict=False), strict=False):
            if any(value.strip() not in ("_", "") for value in set(values)):
                self._filled.add(name)

    def _empty_column(self) -> DataError:
        filled = [name for name in self._columns if name in self._filled - {"id", "form"}]
        advice = "no other column is filled either"
        if filled:
            likely = next((name for name in filled if name.endswith("pos")), filled[0])
            advice = f"choose a filled one ({', '.join(filled)}), as in {option('column', likely)}"
        return DataError(f"{self.name}: the {self._column} column holds only '_'; {advice}")


class ConlluWriter:
    """Writes the sentences of one new file, and numbers them. It says nothing of syntax.

    MISC keeps whatever is needed to rebuild the text from the rows.
    """

    _next_id = 1
    _before = ""  # white space that has been seen before the next token

    def write(
        self,
        batch: TextBatch,
        rows: list[tuple[str, str]],
        headings: list[str],
        misc: list[str] | None = None,
    ) -> bytes:
        """Return CoNLL-U in which word i has rows[batch.pairs[i]], as made by `word_row`.

        Each sentence has its heading, of comments, above it.
        """
        before = self._before if batch.offset else ""  # else a new text has begun
        self._before = "" if headings else before + batch.text
        edges = np.append((batch.text_start - batch.offset).clip(0), len(batch.text))
        data = _writers.conllu(
            batch,
            batch.pairs,
            rows,
            headings=headings,
            texts=np.column_stack([edges[:-1], edges[1:]])[owners(batch.text_sentences)],
            first_id=self._next_id,
            before=before,
            token_form=lambda token: _nfc("".join(token.split())),  # it may hold no space
            misc=_misc,
            given_misc=misc,
        )
        self._next_id += len(headings)
        return data


class ConlluTagWriter(ConlluWriter):
    """Writes sentences that have one tag for each word, which goes in `column`."""

    def __init__(self, column: str, plus: bool = False) -> None:
        self._heading = f"# global.columns = {' '.join(COLUMNS).upper()}\n" if plus else ""
        self._column, self._blank = column, dict.fromkeys(COLUMNS[2:-1], "_")
        if column not in ("upos", UPOS_FEATS):
            self._heading += f"{_TAGS_ARE_IN}{column}\n"
            self._blank["upos"] = "X"
        self._middles: dict[str | None, str] = {None: "\t".join(self._blank.values())}
        self._rows = PairTable(self._row)
        self._warned = False

    def __call__(self, sentences: NumberedSentences, confidences: Confidences) -> bytes:
        sentences = sentences.without_empty()
        rows, pairs = self._rows.look_up(sentences)
        misc = None
        if self._column == "misc" or confidences:
            misc = self._misc_cells(sentences)
            misc = _with_confidences(misc, confidences) if confidences else misc
        headings = [""] * len(sentences)
        if headings:
            headings[0], self._heading = self._heading, ""
        return self.write(sentences.as_text()._replace(pairs=pairs), rows, headings, misc)

    def _misc_cells(self, sentences: NumberedSentences) -> list[str]:
        words = [sentences.words[number] for number in sentences.word.tolist()]
        cells = []
        for word, attached in zip_longest(words, sentences.attached.tolist()):
            plain = word.isascii() and not attached
            cells.append("_" if plain else _misc("", word, _nfc(word), "" if attached else " "))
        if self._column != "misc":
            return cells
        tags = (sentences.tags[number] or "_" for number in sentences.tag.tolist())
        return list(map(_items, tags, cells))

    def _row(self, word: str, tag: str | None) -> tuple[str, str]:
        form = _nfc(word)
        if not form.isalnum() and (not fits_cell(form) or re.search(r"^\s|\s\s|\s$", form)):
            raise cannot_hold("conllu", "word", word)
        return word_row(form, self._middles.get(tag) or self._middle(tag or ""))

    def _middle(self, tag: str) -> str:
        """Return the columns from LEMMA to DEPS for a new tag."""
        cells = self._blank | {x: _cell(self._column, x, tag) for x in self._column.split("+")}
        if cells["upos"] not in UNIVERSAL_TAGS and not self._warned:
            self._warned = True
            warnings.warn(
                f"{show(cells['upos'])} is not a universal tag, so other programs may refuse it "
                f"in the UPOS column; {option('column', 'xpos')} is for such tags",
                stacklevel=2,
            )
        self._middles[tag] = "\t".join(cells[name] for name in self._blank)
        return self._middles[tag]


def word_row(form: str, middle: str) -> tuple[str, str]:
    """Return FORM, and all between ID and MISC. `middle` has the columns from LEMMA to DEPS."""
    return form, f"\t{form}\t{middle}\t"


def as_cell(text: str) -> str:
    """Return a form or lemma as CoNLL-U demands: in NFC, and with only single spaces inside."""
    return on_one_line(_nfc(text))


def on_one_line(text: str) -> str:
    if text.isalnum():
        return text
    if not text.strip():
        raise DataError(f"the word {text!r} is blank, so only the jsonl format can hold it")
    return _BAD_SPACE.sub(" ", text.strip())


def declared_columns(line: str) -> list[str]:
    """Return the columns that a "# global.columns" comment names, or none for another line."""
    key, _, names = line.partition("=")
    return names.lower().split() if key.strip("# ") == "global.columns" else []


def _begins_as_usual(columns: list[str]) -> bool:
    return columns[: len(COLUMNS)] == COLUMNS


_nfc = partial(unicodedata.normalize, "NFC")


def _spelling_in(item: str) -> str:
    """Return the spelling that an item of MISC records, or "" if it is another kind of item."""
    return unquote(item.removeprefix(_SPELLING)) if item.startswith(_SPELLING) else ""


def _misc(before: str, token: str, form: str, after: str) -> str:
    """Return the MISC that records a token's spelling and the white space round it."""
    items = [] if after else ["SpaceAfter=No"]
    if after not in ("", " "):
        items += _space_items("SpacesAfter", after)
    if before:
        items += _space_items("SpacesBefore", before)
    if token and token != form:
        if _nfc(token) != form and re.search(r"\s", token):
            inside = f"SpacesInToken={_escaped(token)}"
            # An accent could join the letter of an escape, and the row has to be in NFC.
            items += [inside] if unicodedata.is_normalized("NFC", inside) else []
        items.append(_SPELLING + quote(token, safe=""))
    return "|".join(items) or "_"


def _space_items(name: str, spaces: str) -> list[str]:
    """Return UD's item for some white space, and an exact copy if part of it has no escape.

    The copy also keeps a no-break space from ending the row, which the validator forbids.
    """
    items = [f"{name}={_escaped(spaces)}"]
    if spaces.strip(" \t\r\n"):
        items.append(f"Exact{name}={quote(spaces, safe='')}")
    return items


def _escaped(text: str) -> str:
    """Escape text for MISC. Other white space stays as it is, or is a space if no cell holds it."""
    return _BAD_SPACE.sub(lambda found: r"\s" * len(found[0]), _nfc(text).translate(_ESCAPES))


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
    return _nfc(value)


def _items(*items: str) -> str:
    return "|".join(item for item in items if item != "_") or "_"


def _with_confidences(cells: list[str], confidences: Sequence[float]) -> list[str]:
    return [
        _items(*(item for item in cell.split("|") if not item.startswith("Confidence=")), new)
        for cell, new in zip(cells, decimals(confidences, "Confidence="), strict=True)
    ]
