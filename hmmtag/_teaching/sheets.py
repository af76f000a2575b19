"""The tables that users fill in: sheets of questions, and tables of words that they have corrected.

A question carries its whole sentence, so an answer needs nothing else to be learned from.
"""

import csv
import io
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from itertools import pairwise
from typing import Any, NamedTuple

from hmmtag._formats.encodings import BOM, Begun
from hmmtag._formats.messages import show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.sources import Source, find_sources
from hmmtag._formats.spreadsheets import as_given, as_text
from hmmtag._formats.tables import Columns, may_be_binary_table, read_rows
from hmmtag._formats.treebank import TreebankSentence, TreebankToken, TreebankWord, join_tokens
from hmmtag._util.errors import DataError, needing_extra, warn_caller
from hmmtag._words.text import is_missing

ACCEPT = ("OK", "Y", "YES")  # answers that accept the guess, unless they are tags
PASS = "?"  # the answer of one who cannot tell, which teaches nothing and is not asked for again
MOST_SLIPS = 2  # a spelling that more rows have is meant

_NAMES = ["doc_id", "sentence_id", "word_id", "start", "end", "before", "after", "guess", "answer"]
_NAMES += TreebankWord._fields[1:]
_HEAD_LINES = 30  # among which a header is looked for
_WIDTHS = 9, 9, 9, 50, 18, 50, 10, 12  # of a workbook's columns, in characters
_LONGEST_LIST = 255  # characters, of a list of choices that is not in cells

Rows = list[tuple[str, dict[str, str]]]  # each row's place, for messages, and its cells by name


class Question(NamedTuple):
    """A row of a sheet. before and after are the other words of the sentence."""

    doc_id: Any
    sentence_id: int
    word_id: int
    before: str
    form: str
    after: str
    guess: str
    answer: str = ""


def is_answered(word: TreebankWord) -> bool:
    return word[1:] != ("_", "_", "_", "_")


def _is_header(names: set[str]) -> bool:
    is_table = "sentence_id" in names and not names.isdisjoint(["upos", "xpos"])
    return "form" in names and (is_table or "answer" in names)


def rows_of_frame(frame: Any) -> Rows:
    named = {str(name).strip().lower(): frame[name].to_list() for name in frame.columns}
    if not _is_header(set(named)):
        raise DataError(
            "a table needs the columns form and answer, as from ask, or else sentence_id, form and "
            f"upos or xpos, as from table; this one has {', '.join(map(show, named)) or 'none'}"
        )
    labels = getattr(frame, "index", range(len(frame)))
    rows = zip(labels, zip(*named.values(), strict=True), strict=True)
    return [(f"row {label}", _cells(named, row)) for label, row in rows]


def rows_of_file(source: Source, encoding: str | None) -> Rows | None:
    """Return None if the file is no table of words or of answers. It must be repeatable."""
    begun = Begun(source)
    is_binary = may_be_binary_table(begun)
    head = begun.head(encoding).lower().splitlines()[:_HEAD_LINES]
    cells = ({cell.strip(f' "{BOM}') for cell in re.split("[,;|\t]", line)} for line in head)
    if not (is_binary or any(map(_is_header, cells))):
        return None
    columns = Columns("form", None, _NAMES, lenient=True)
    rows = read_rows(source, columns, ReadOptions("none", None, encoding))
    return [
        (f"{source.name}, {place}", _cells(columns.names, row, escaped=not is_binary))
        for place, row in rows
    ]


def rows_of_sheets(sources: Any, encoding: str | None) -> Rows | None:
    """Return the rows of one or more frames and paths, or None unless all are sheets."""
    rows: Rows = []
    for each in sources if isinstance(sources, list | tuple) else [sources]:
        found = rows_of_frame(each) if hasattr(each, "columns") else None
        if isinstance(each, str | os.PathLike) and os.path.isfile(each):
            file: Any = find_sources(each, repeatable=True)[0]
            found = rows_of_file(file, encoding)
        if found is None or not is_sheet(found):
            return None
        rows += found
    return rows


def _cells(names: Collection[str], row: Any, escaped: bool = False) -> dict[str, str]:
    def text(cell: Any) -> str:
        cell = int(cell) if isinstance(cell, float) and cell.is_integer() else cell
        cell = "" if is_missing(cell) else as_given(str(cell)) if escaped else str(cell)
        return re.sub(r"\s*[\t\r\n]\s*", " ", cell.strip())

    return defaultdict(str, zip(names, map(text, row), strict=True))


def is_sheet(rows: Rows) -> bool:
    """Tell a sheet of questions from a table of words."""
    if any(row["before"] or row["after"] or row["answer"] for _, row in rows):
        return True
    return not any(row[name] for _, row in rows for name in TreebankWord._fields[1:])


def treebank_sentence(words: list[TreebankWord], joined: Collection[int] = ()) -> TreebankSentence:
    """Make a token of each word. A space follows it, unless its place is in joined."""
    tokens = [TreebankToken(word.form, k, k + 1, k not in joined) for k, word in enumerate(words)]
    return TreebankSentence(join_tokens(tokens), False, tokens, words)


def table_sentences(rows: Rows) -> Iterator[TreebankSentence]:
    """Put the rows of a table of words back in order. A missing row parts its sentence in two."""
    copies: Counter[tuple[str, str, float]] = Counter()
    sentences: dict[Any, list[tuple[float, dict[str, str]]]] = defaultdict(list)
    ids, number = ("", ""), 0.0
    for place, row in _with_forms(rows, TreebankWord._fields[1:]):
        # A row that the user has put in may have no ids. It follows the row above it.
        ids = (row["doc_id"], row["sentence_id"]) if row["sentence_id"] else ids
        try:
            number = float(row["word_id"].replace(",", ".") or number + 1e-3)
        except ValueError:
            raise DataError(f"{place}: the word_id {show(row['word_id'])} is no number") from None
        copies[(*ids, number)] += 1  # two tables that were joined may have the same ids
        sentences[ids, copies[(*ids, number)]].append((number, row))
    for numbered in sentences.values():
        numbered.sort(key=lambda each: each[0])
        gaps = [k for k, (a, b) in enumerate(pairwise(numbered), 1) if b[0] - a[0] > 1]
        for first, stop in pairwise([0, *gaps, len(numbered)]):
            run = [row for _, row in numbered[first:stop]]
            joined = [k for k, (a, b) in enumerate(pairwise(run)) if a["end"] == b["start"] != ""]
            cells = ([row[name] or "_" for name in TreebankWord._fields] for row in run)
            yield treebank_sentence([TreebankWord(*each) for each in cells], joined)


def _with_forms(rows: Rows, needed: Collection[str]) -> Iterator[tuple[str, dict[str, str]]]:
    for place, row in rows:
        if row["form"]:
            yield place, row
        elif any(map(row.get, needed)):
            warn_caller(f"{place}: left out, as its form is blank")


def answered_sentences(
    rows: Rows, tags: Collection[str], passed: str | None = ""
) -> list[list[tuple[str, str | None]]]:
    """Return the sentences with their answers, `passed` for PASS, and None for the other words.

    Of two answers to one question, the later counts. tags are those that are known to exist.
    """
    rows = [(place, row) for place, row in _with_forms(rows, ["answer"]) if row["answer"]]
    known = set(map(_plain, tags))
    tags = {*tags, *(row["guess"] for _, row in rows if _plain(row["guess"]) not in known)} - {""}
    answers = spelled_right([(place, _meant(place, row, tags)) for place, row in rows], tags)
    sentences: dict[tuple[str, ...], dict[int, str | None]] = defaultdict(dict)
    for (_, row), answer in zip(rows, answers, strict=True):
        before, after = row["before"].split(), row["after"].split()
        if answer is not None:
            sentences[(*before, row["form"], *after)][len(before)] = (
                passed if answer == PASS else answer
            )
    return [[(w, said.get(k)) for k, w in enumerate(words)] for words, said in sentences.items()]


def _plain(tag: str) -> str:
    """Return a tag without what typing may add: small or full-width letters, and a final stop."""
    plain = unicodedata.normalize("NFKC", tag).upper()
    return plain[:-1] if plain[-1:] == "." and plain[:-1].isalpha() else plain


def _meant(place: str, row: dict[str, str], tags: Collection[str]) -> str:
    answer = unicodedata.normalize("NFC", row["answer"])
    if _plain(answer) not in ACCEPT or answer in tags:
        return answer
    if not row["guess"]:
        raise DataError(f"{place}: {answer!r} accepts the guess, but there is none; write a tag")
    return row["guess"]


def spelled_right(answers: list[tuple[str, str]], known: Collection[str]) -> list[str | None]:
    """Give each (place, tag) its usual spelling. A likely slip is named, and becomes None."""
    counts = Counter(tag for _, tag in answers)
    usual = {_plain(tag): tag for tag in [*reversed(dict(counts.most_common())), *sorted(known)]}
    tags = [tag if tag in known else usual[_plain(tag)] for _, tag in answers]
    counts = Counter(tags)
    sure = [_plain(tag) for tag in usual.values() if tag in known or counts[tag] > MOST_SLIPS]
    mostly_known = 2 * sum(tag in known for tag in tags) > len(tags)
    found: list[str | None] = list(tags)
    for k, ((place, _), tag) in enumerate(zip(answers, tags, strict=True)):
        if _plain(tag) in sure or tag == PASS:
            continue
        near = [usual[each] for each in get_close_matches(_plain(tag), sure, 1, 0.65)]
        if near and mostly_known:
            warn_caller(f"{place}: left out {show(tag)}, which is no tag; is it {near[0]!r}?")
            found[k] = None
        elif mostly_known or (near and len(tag) > 3):
            doubt = f"; is it {near[0]!r}?" if near else ""
            warn_caller(f"{place}: {show(tag)} is learned as a new tag{doubt}")
    return found


def as_csv(questions: list[Question]) -> bytes:
    file = io.StringIO()
    rows = ([as_text(str(cell)) for cell in row] for row in [Question._fields, *questions])
    csv.writer(file, quoting=csv.QUOTE_MINIMAL).writerows(rows)
    text = file.getvalue()  # Excel needs the mark to see that a file is UTF-8
    return (text if text.isascii() else BOM + text).encode(errors="replace")


def as_workbook(questions: list[Question], tags: list[str]) -> bytes:
    """The column of answers offers the tags in a list, and takes any other as well."""
    with needing_extra("tables", "writing a workbook"):
        from openpyxl import Workbook
        from openpyxl.styles import Alignment, Font
        from openpyxl.worksheet.datavalidation import DataValidation

    def fill(sheet: Any, rows: list[Any]) -> None:
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(number, column, value if type(value) is int else _escaped(value))
                if type(value) is not int:  # or else "=1+1" would be a formula
                    cell.data_type, cell.number_format = "s", "@"

    book: Any = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "questions", "A2"
    fill(sheet, [Question._fields, *questions])
    for cells, width in zip(sheet.columns, _WIDTHS, strict=True):
        sheet.column_dimensions[cells[0].column_letter].width = width
    for before, form in zip(sheet["D"], sheet["E"], strict=True):
        before.alignment = Alignment(horizontal="right")  # so that a long one shows its end
        form.alignment, form.font = Alignment(horizontal="center"), Font(bold=True)
    choices = [ACCEPT[0].lower(), *tags, PASS]
    formula = f'"{",".join(choices)}"'
    if len(formula) > _LONGEST_LIST or re.search('[",\0-\x1f]', "".join(choices)):
        fill(hidden := book.create_sheet("tags"), [[each] for each in choices])
        hidden.sheet_state, formula = "hidden", f"tags!$A$1:$A${len(choices)}"
    sheet.add_data_validation(DataValidation("list", formula, sqref=f"H2:H{len(questions) + 2}"))
    book.save(file := io.BytesIO())
    return file.getvalue()


def _escaped(value: Any) -> str | None:
    """Write what XML cannot hold as Excel does, and escape what would look like such an escape."""
    pattern = "_(?=x[0-9A-Fa-f]{4}_)|[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]"
    return re.sub(pattern, lambda found: f"_x{ord(found[0]):04X}_", str(value)) or None
