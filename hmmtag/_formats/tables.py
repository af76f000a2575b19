"""Reading a column of texts from CSV, TSV, JSON, Parquet or an Excel workbook.

A reader yields the place of each row and the cells that were asked for. What might lose a part of
a text is refused or draws a warning, with the file and the line.
"""

import importlib.util
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain, count, islice
from typing import IO, Any, NamedTuple

from hmmtag._formats.detection.evidence import most
from hmmtag._formats.encodings import BOM, Begun, Piece, read_pieces
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.options import FORMATS, ReadOptions
from hmmtag._formats.sources import NltkCorpus, Source
from hmmtag._formats.spreadsheets import UNCOMPUTED, read_sheets
from hmmtag._util.errors import MAX_LINE_LENGTH, DataError, HmmtagError, needing_extra, warn_caller
from hmmtag._util.options import named, option

TABLE_FORMATS = ["csv", "tsv", "jsonl", "parquet", "xlsx"]

Row = tuple[str, list[Any]]  # a place such as "line 2", and the values of some columns

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"  # for a table of one column, in which a comma is part of the text
_HEAD_ROWS = 30  # among which the header is looked for
_TITLE_ROWS = 4  # that may stand above it without a warning
_MOST_IDS = 100_000  # that are remembered, to notice one that is repeated
_PARQUET = re.compile(rb"PAR1([\0-\x08\x0e-\x1f]|.*\0)", re.DOTALL)
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how those files begin
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*\s*', re.IGNORECASE)  # Excel's convention
_TABLE_NAME = re.compile(r"\.(csv|tsv|json|jsonl|ndjson)(\.gz)?$", re.IGNORECASE)
_JSON_NAME = re.compile(r"\.(json|jsonl|ndjson)(\.gz)?$", re.IGNORECASE)
_JSON_START = re.compile(r'(\[\s*)?\{\s*("|}|$)|\[$')
_JSON_RECORDS = re.compile(r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:')
_SURROGATE = re.compile("[\ud800-\udfff]")
_HEADING = re.compile(r"[^\W\d][\w.-]{0,30}( \w{1,20})?")


class Columns(NamedTuple):
    """The names of the columns to read."""

    text: str
    id: str | None = None
    kept: Sequence[str] = ()
    lenient: bool = False  # whether a table may lack kept columns, and a workbook have other sheets

    @property
    def names(self) -> list[str]:
        return [self.text, *([] if self.id is None else [self.id]), *self.kept]


def read_tables(
    sources: Iterable[Source], columns: Columns, options: ReadOptions
) -> Iterator[tuple[Any, ...]]:
    """Yield the id, the text and the kept cells of each row. By default an id is a position."""
    positions, seen, last, warned = count(), set[Any](), None, False
    for source in sources:
        for place, cells in read_rows(source, columns, options):
            text = cells.pop(0)
            id = next(positions) if columns.id is None else cells.pop(0)
            if id is not None and (id in seen or id == last) and not warned:
                warn_caller(f"{source.name}, {place}: the id {show(id)} is repeated")
                warned = True
            if len(seen) < _MOST_IDS:
                seen.add(id)
            last = id
            yield id, text if text is None else str(text), *cells


def read_rows(source: Source, columns: Columns, options: ReadOptions) -> Iterator[Row]:
    """Yield the rows of one table, with a cell for each of `columns.names`. It may be None."""
    if isinstance(source, NltkCorpus):
        raise DataError(f"{source.name} is not a table; leave out {named('text_column')}")
    begun, format = Begun(source), options.format
    if _PARQUET.match(begun.start) or format == "parquet":
        return _parquet_rows(begun, columns)
    if begun.start.startswith(_ZIP) or format == "xlsx":
        return _workbook_rows(begun, columns)
    if begun.start.startswith(_OLD_WORKBOOK):
        raise DataError(f"{source.name} is an old or locked workbook; save it as .xlsx or CSV")
    lines = chain.from_iterable(map(_lines, read_pieces(begun, options.encoding)))
    head = list(islice(lines, _HEAD_ROWS))
    first = next(filter(None, map(str.strip, head)), None)
    if first is None and len(head) < _HEAD_ROWS:
        return iter(())
    is_json = _JSON_START.match(first or "") or _JSON_NAME.search(source.name)
    if format == "jsonl" or (format is None and is_json):
        return _json_rows(source.name, chain(head, lines), columns)
    return _separated_rows(source.name, head, lines, columns, format)


def check_columns(text: Any, id: Any, format: str | None, kept: Any = None) -> Columns | None:
    """Return the columns to read, or None if the options do not ask for a table."""
    if not (isinstance(text, str | None) and isinstance(id, str | None)):
        raise TypeError(f"text_column and id_column must be names, got {text!r} and {id!r}")
    several = isinstance(kept, Iterable) and not isinstance(kept, str)
    kept = list(kept) if several else [] if kept is None else [kept]
    if not all(isinstance(name, str) for name in kept):
        raise TypeError(f"keep_columns must be a list of names, got {show(kept)}")
    if text is None:
        if id is not None or kept or (format in TABLE_FORMATS and format not in FORMATS):
            raise DataError(_needs_column("the input"))
        return None
    if format not in (None, *TABLE_FORMATS):
        choices = ", ".join(TABLE_FORMATS)
        raise DataError(f"with {named('text_column')}, {named('format')} must be one of {choices}")
    return Columns(text, id, list(dict.fromkeys(kept)))


@contextmanager
def _opened(source: Begun, kind: str) -> Iterator[IO[bytes]]:
    """Yield a file to seek in, for a library whose complaints then get the file's name."""
    from tempfile import TemporaryFile

    with open(source.path, "rb") if source.path else TemporaryFile() as file:
        if not source.path:
            file.writelines(source.chunks())
        try:
            with needing_extra("tables", f"reading {kind}"):
                yield file
        except (HmmtagError, MemoryError, UserWarning):
            raise
        except Exception as error:  # A damaged file can make these libraries raise anything.
            raise DataError(f"{source.name} cannot be read as {kind} ({error})") from None


def has_table_name(name: str) -> bool:
    return _TABLE_NAME.search(name) is not None


def may_be_binary_table(source: Begun) -> bool:
    return source.start.startswith((_ZIP, _OLD_WORKBOOK)) or bool(_PARQUET.match(source.start))


def refuse_binary_table(source: Begun) -> None:
    """Refuse Parquet or a workbook that is about to be read as text."""
    if (source.start.startswith(_ZIP) and b"xl/" in source.start) or _PARQUET.match(source.start):
        raise DataError(_needs_column(source.name))


def refuse_text_table(name: str, pieces: Iterator[Piece]) -> Iterator[Piece]:
    """Return the pieces of running text, unless its name or its first lines show a table."""
    first = list(islice(pieces, 1))
    head = [line for piece in first for line in islice(_lines(piece), _HEAD_ROWS) if line.strip()]
    if head and (has_table_name(name) or _is_clearly_table(head)):
        raise DataError(
            f"{_needs_column(name)}. For running text pass {option('format', 'text')}, or name "
            "the format of tokenised text, such as vertical or jsonl"
        )
    return chain(first, pieces)


def _needs_column(name: str) -> str:
    return f"{name} is a table; name its column of texts with {option('text_column', 'NAME')}"


def _is_clearly_table(head: list[str]) -> bool:
    """Prose has no line of short headings, and it has a space after a comma or a semicolon."""
    if _JSON_RECORDS.match("".join(head)):
        return True
    for separator in _SEPARATORS:
        header, *rows = _first_rows(head, separator) or [[]]
        names = header[1:] if header[:1] == [""] else header  # pandas leaves its index unnamed
        if len(header) < 2 or len(rows) < 2 or not all(map(_HEADING.fullmatch, names)):
            continue
        # The last row may have been cut short with the head.
        if all(len(row) == len(header) for row in rows[: max(2, len(rows) - 1)]):
            cells = zip(*rows[:2], strict=True)
            numbered = any(all(re.fullmatch(r"\S*\d\S*", x) for x in pair) for pair in cells)
            if numbered or (separator in ",;" and " " not in head[0]):
                return True
    return _SEPARATOR_LINE.fullmatch(head[0]) is not None


def _lines(piece: Piece) -> Iterator[str]:
    """Return the lines with their ends, which a quoted cell keeps."""
    return io.StringIO(piece.unmarked, newline="")


def _find(name: str, header: Sequence[Any]) -> list[int]:
    """Return the places of a column. Spaces and capitals are ignored if none matches exactly."""
    exact = [i for i, cell in enumerate(header) if cell == name]
    wanted = name.strip().casefold()
    return exact or [i for i, cell in enumerate(header) if cell.strip().casefold() == wanted]


def _places(where: str, header: Sequence[str], columns: Columns) -> list[int]:
    """Return the places of the columns in a header. One that may be absent, and is, has -1."""
    places = []
    for name in columns.names:
        found = _find(name, header)
        if len(found) > 1:
            raise DataError(f"{where} has {len(found)} columns named {name!r}; rename one")
        if not found and not (columns.lenient and name in columns.kept):
            raise _no_column(where, name, header, columns)
        places += found or [-1]
    return places


def _no_column(where: str, name: str, header: Iterable[str], columns: Columns) -> DataError:
    keyword = {columns.id: "id_column", columns.text: "text_column"}.get(name, "keep_columns")
    listed = ", ".join(show(cell) for cell in islice(header, 100) if cell) or "none"
    return DataError(
        f"{where} has no column {name!r} for {named(keyword)}; its columns are {listed}"
    )


def _headers(rows: Sequence[Sequence[str]], columns: Columns) -> dict[int, tuple[int, int, bool]]:
    """Return the place of each row that may be the header, with a rank: the higher, the likelier.

    Such a row names the column of texts, and has only a title above it. So a cell of data that
    happens to be that name does not make its row the header.
    """
    ranks, above = {}, list[Sequence[str]]()  # the rows since the last blank one
    for place, row in enumerate(rows):
        if _find(columns.text, row):
            named_here = sum(bool(_find(name, row)) for name in set(columns.names))
            rivals = [each for each in above if _width(each) >= _width(row)]
            alone = _has_names(row) and not any(map(_has_names, rivals))
            if not rivals or alone or named_here > 1:
                # A title may name the column too, but the rows below are as wide as the header.
                width, below = _width(row), list(filter(_width, rows[place + 1 :]))
                fits = most([len(each) >= width for each in below])
                ranks[place] = named_here, width if fits else 1, _has_names(row)
                is_dated = any(re.match(r"\s*\d+[-./]\d", cell) for cell in row)
                is_wide = width > 1 and all(_width(each) <= width for each in below[:1])
                if named_here == len(set(columns.names)) and is_wide and not is_dated:
                    break
        above = [*above, row] if _width(row) else []
    return ranks


def _check_header(where: str, rows: Sequence[Sequence[str]], place: int, columns: Columns) -> None:
    """Warn if rows may have been taken for a title, or a title for the header."""
    if (filled := sum(_width(row) > 0 for row in rows[:place])) > _TITLE_ROWS:
        warn_caller(f"{where}: took the {filled} rows above the header for a title")
    header, *below = filter(_width, rows[place:])
    here = _find(columns.text, header)
    naming = [row for row in below if _find(columns.text, row) not in ([], here)]
    is_narrow = _width(header) == 1 and most([_width(row) > 1 for row in below])
    if below and len(columns.names) == 1 and (is_narrow or naming == below[:1]):
        warn_caller(f"{where}: took row {place + 1} for the header, but it may be a title")


def _has_names(row: Sequence[str]) -> bool:
    """Say whether most cells could be headings, as numbers and dates could not."""
    return most([not cell.strip()[0].isdigit() for cell in row if cell.strip()])


def _width(row: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell.strip()), default=0)


@cache
def _csv() -> Any:
    """Return a copy of the module behind csv, as its limit on a cell holds for all who use it."""
    spec: Any = importlib.util.find_spec("_csv")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.field_size_limit(MAX_LINE_LENGTH)
    return module


def _first_rows(head: list[str], separator: str) -> list[list[str]]:
    """Return the row that each line belongs to, forgiving any misplaced quote."""
    reader, rows = _csv().reader(head, delimiter=separator), list[list[str]]()
    with suppress(_csv().Error):
        for row in reader:
            rows += [row] * (reader.line_num - len(rows))
    return rows


def _layout(name: str, head: list[str], columns: Columns, separators: str) -> tuple[str, int]:
    """Return the separator, and the place of the header."""
    split = {separator: _first_rows(head, separator) for separator in separators}
    found = {
        (separator, place): (rank, -place, len(rows[place]))
        for separator, rows in split.items()
        for place, rank in _headers(rows, columns).items()
    }
    if not found:
        # The likeliest header is the first of the widest rows, under the steadiest separator.
        widths = {x: [len(row) for row in rows if len(row) > 1] for x, rows in split.items()}
        steadiest = max(widths, key=lambda x: max(map(widths[x].count, widths[x]), default=0))
        header = next((row for row in split[steadiest] if _width(row) > 1), split[steadiest][0])
        _places(name, header, columns)
        raise DataError(f"{name} has no header in its first {_HEAD_ROWS} lines")
    separator, place = max(found, key=found.__getitem__)
    if len(split[separator][place]) == 1:
        separator = _NO_SEPARATOR
    _check_header(name, _first_rows(head, separator), place, columns)
    return separator, place


def _separated_rows(
    name: str, head: list[str], rest: Iterator[str], columns: Columns, format: str | None
) -> Iterator[Row]:
    """Read CSV with any separator. In the format "tsv", a quote is a character like any other."""
    csv, separators = _csv(), "\t" if format == "tsv" else _SEPARATORS
    if declared := _SEPARATOR_LINE.fullmatch(head[0]):
        separators, head = declared[1], ["\n", *head[1:]]
    separator, skipped = _layout(name, head, columns, separators)
    lines = chain(head[skipped:], rest)
    quoting = csv.QUOTE_NONE if format == "tsv" else csv.QUOTE_MINIMAL
    # A file with a space after each separator has one before its opening quotes too.
    spaced = head[skipped].count(f"{separator} ") == head[skipped].count(separator) > 0
    reader = csv.reader(
        lines, delimiter=separator, quoting=quoting, skipinitialspace=spaced, strict=True
    )
    literal = f"if quotes in this file are only characters, pass {option('format', 'tsv')}"
    done, warned = 0, False  # `done` counts the reader's lines before the current row

    def error(cause: str) -> DataError:
        return error_at(name, skipped + done + 1, cause)

    try:
        header = next(reader)
        text, *others = _places(name, header, columns)
        needed = text if columns.id is None else max(text, others[0])
        width, done = len(header), reader.line_num
        tabs_in_doubt = separator == "\t" and format is None
        for row in reader:
            if tabs_in_doubt and reader.line_num > done + 1 and any("\t" in cell for cell in row):
                raise error(
                    "a quoted cell holds tabs and line ends, so it may have swallowed rows. If "
                    f"it is one cell, pass {option('format', 'csv')}; {literal}"
                )
            filled = len(row) == width or any(map(str.strip, row))
            if filled and len(row) != width:
                cause = f"the header has {width} cells, and this row {len(row)}"
                if len(row) <= needed or any(map(str.strip, row[width:])):
                    raise error(
                        f"{cause}; put quotes round a cell with {separator!r} or a line end"
                    )
                if not warned and text < width - 1:
                    warn_caller(str(error(f"{cause}; check that its text is whole")))
                    warned = True
                row += [""] * (width - len(row))
            if filled:
                row.append("")  # the cell of a column that is absent
                yield f"line {skipped + done + 1}", [row[text]] + [row[i] or None for i in others]
            done = reader.line_num
    except csv.Error as problem:
        cause = f"a quote in this row is not closed at the end of its cell ({problem})"
        advice = literal if separator in ("\t", _NO_SEPARATOR) else 'write a quote in a cell as ""'
        raise error(f"{cause}; {advice}".replace("\t", r"\t").replace(_NO_SEPARATOR, ",")) from None


def _json_records(name: str, lines: Iterator[str]) -> Iterator[tuple[str, Any]]:
    """Yield each value of JSON Lines, or of one JSON list, with its place for messages."""
    decode = json.JSONDecoder(
        strict=False, parse_float=_Fraction, parse_constant=lambda _: None
    ).decode
    stripped = (line.removeprefix(BOM).strip() for line in lines)
    filled = ((number, line) for number, line in enumerate(stripped, 1) if line)
    for earlier, (number, line) in enumerate(filled):
        is_list = not earlier and line.startswith("[")
        try:
            value = decode("".join([line, "\n", *lines]) if is_list else line)
        except (ValueError, RecursionError) as error:
            cause = f"expected a JSON object on each line, or one list of them, found {show(line)}"
            if is_list:
                cause = f"this is not one JSON list: {getattr(error, 'msg', error)}"
            raise error_at(name, number + getattr(error, "lineno", 1) - 1, cause) from None
        if is_list:
            yield from ((f"record {position}", each) for position, each in enumerate(value, 1))
        else:
            yield f"line {number}", value


class _Fraction(str):
    """A number of JSON's as it was spelled, so that the id 1.10 is not 1.1."""


def _json_rows(name: str, lines: Iterator[str], columns: Columns) -> Iterator[Row]:
    """A record may lack a key, but a key that no record has is taken for a mistake."""
    names, first_without_text = columns.names, None
    missing, own = set(names), len(names) - len(columns.kept)
    keys: dict[str, None] = {}  # that have been seen while one was missing
    for place, record in _json_records(name, lines):
        if not isinstance(record, dict):
            raise DataError(f"{name}, {place}: expected a JSON object, found {show(record)}")
        if missing:
            missing.difference_update(record)
            keys.update(dict.fromkeys(islice(record, 100)) if len(keys) < 100 else ())
        if columns.text not in record:
            first_without_text = first_without_text or place
        cells = list(map(record.get, names))
        for i, cell in enumerate(cells):
            if isinstance(cell, list | dict):
                cause = f"expected a text or a number as {names[i]!r}, found {show(cell)}"
                raise DataError(f"{name}, {place}: {cause}")
            if isinstance(cell, _Fraction):
                cells[i] = str(cell) if i < own else float(cell)
            elif isinstance(cell, str) and not cell.isascii() and _SURROGATE.search(cell):
                raise DataError(f"{name}, {place}: a \\u escape is only half of a character")
        if isinstance(cells[0], bool):
            cells[0] = json.dumps(cells[0])
        yield place, cells
    if missing and keys:
        raise _no_column(name, min(missing), keys, columns)
    if first_without_text:
        warn_caller(
            f"{name}, {first_without_text}: no {columns.text!r}, so this record has no text"
        )


def _parquet_rows(source: Begun, columns: Columns) -> Iterator[Row]:
    with _opened(source, "Parquet") as file:
        import pyarrow.parquet

        table = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        header = table.schema_arrow.names
        places = _places(source.name, header, columns)
        text, *others = names = [header[i] for i in places if i >= 0]
        for name in names:
            kind = table.schema_arrow.field(name).type
            if kind.num_fields or (name in others and "binary" in str(kind)):
                what = "lists or records" if kind.num_fields else "bytes"
                raise DataError(f"{source.name}: the column {name!r} holds {what}, not texts")
        rows = (f"row {number}" for number in count(1))
        for batch in table.iter_batches(1024, columns=list(set(names)), use_threads=False):
            arrays = batch[text].cast(pyarrow.large_string()), *(batch[name] for name in others)
            for cells in map(iter, zip(*(each.to_pylist() for each in arrays), strict=True)):
                yield next(rows), [next(cells) if i >= 0 else None for i in places]


def _workbook_rows(source: Begun, columns: Columns) -> Iterator[Row]:
    """Read each sheet that has the column of texts."""
    with _opened(source, "an Excel workbook") as file:
        found, warned, widest, skipped = False, False, list[str](), []
        for title, rows in read_sheets(file):
            head = list(islice(rows, _HEAD_ROWS))
            names = [["" if cell is None else str(cell) for cell in row] for row in head]
            widest = max([widest, *names], key=_width)
            if not (ranks := _headers(names, columns)):
                if any(cell is not None for row in chain(head, rows) for cell in row):
                    skipped.append(repr(title))
                continue
            found, place = True, max(ranks, key=ranks.__getitem__)
            places = _places(f"{source.name}, sheet {title},", names[place], columns)
            _check_header(f"{source.name}, sheet {title}", names, place, columns)
            for number, row in enumerate(chain(head[place + 1 :], rows), place + 2):
                row += [None] * max(len(names[place]) + 1 - len(row), 1)
                where, cells = f"sheet {title}, row {number}", [row[i] for i in places]
                if UNCOMPUTED in cells and not warned:
                    warn_caller(f"{source.name}, {where}: {UNCOMPUTED}")
                    warned = True
                yield where, [None if cell is UNCOMPUTED else cell for cell in cells]
    if not found:
        _places(source.name, widest, columns)
        raise DataError(f"{source.name} has no header in its first {_HEAD_ROWS} rows")
    if skipped and not columns.lenient:
        listed = ", ".join(skipped)
        warn_caller(f"{source.name}: skipped the sheets with no column {columns.text!r}: {listed}")
