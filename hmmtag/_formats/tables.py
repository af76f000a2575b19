"""Reading a column of texts from CSV, TSV, JSON, Parquet or an Excel workbook.

A reader yields (id, text) for each row, with None for an empty cell. What might lose a part of a
text is refused or draws a warning, with the file and the line.
"""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import IO, Any, NamedTuple

from hmmtag._formats.encodings import BOM, Piece, read_pieces
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.options import FORMATS, ReadOptions
from hmmtag._formats.sources import File, NltkCorpus, Source
from hmmtag._util.errors import MAX_LINE_LENGTH, DataError, HmmtagError, needing_extra, warn_caller
from hmmtag._util.options import named, option

TABLE_FORMATS = ["csv", "tsv", "jsonl", "parquet", "xlsx"]

Row = tuple[Any, str | None]

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"  # for a table of one column, in which a comma is part of the text
_HEAD_ROWS = 30  # among which the header is looked for
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*\s*', re.IGNORECASE)  # Excel's convention
_TABLE_NAME = re.compile(r"\.(csv|tsv|json|jsonl|ndjson)(\.gz)?$", re.IGNORECASE)
_JSON_NAME = re.compile(r"\.(json|jsonl|ndjson)(\.gz)?$", re.IGNORECASE)
_JSON_START = re.compile(r'(\[\s*)?\{\s*("|}|$)|\[$')
_JSON_RECORDS = re.compile(r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:')
_HEADING = re.compile(r"[^\W\d][\w.-]{0,30}( \w{1,20})?")


class Columns(NamedTuple):
    """The names of the columns to read."""

    text: str
    id: str | None


def read_table(
    source: Source | NltkCorpus, columns: Columns, options: ReadOptions
) -> Iterator[Row]:
    """Yield the id and the text of each row. Without an id column, each id is None."""
    if isinstance(source, NltkCorpus):
        raise DataError(f"{source.name} is not a table; leave out {named('text_column')}")
    begun, format = Begun(source), options.format
    if begun.start.startswith(b"PAR1") or format == "parquet":
        return _parquet_rows(begun, columns)
    if begun.start.startswith(b"PK\x03\x04") or format == "xlsx":
        return _workbook_rows(begun, columns)
    if begun.start.startswith(b"\xd0\xcf\x11\xe0"):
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


def check_columns(text: str | None, id: str | None, format: str | None) -> Columns | None:
    """Return the columns to read, or None if the options do not ask for a table."""
    if not (isinstance(text, str | None) and isinstance(id, str | None)):
        raise TypeError(f"text_column and id_column must be names, got {text!r} and {id!r}")
    if text is None:
        if id is not None or format not in (None, *FORMATS):
            raise DataError(_needs_column("the input"))
        return None
    if format not in (None, *TABLE_FORMATS):
        choices = ", ".join(TABLE_FORMATS)
        raise DataError(f"with {named('text_column')}, {named('format')} must be one of {choices}")
    return Columns(text, id)


class Begun(Source):
    """A source whose first bytes have been looked at."""

    def __init__(self, source: Source) -> None:
        self.name, self.live, self.encoding = source.name, source.live, source.encoding
        self._source, self._rest = source, source.chunks()
        self.start = next(self._rest, b"")

    def chunks(self) -> Iterator[bytes]:
        return chain([self.start], self._rest)

    @contextmanager
    def opened(self, kind: str) -> Iterator[IO[bytes]]:
        """Yield a file to seek in, for a library whose complaints then get the file's name."""
        from tempfile import TemporaryFile

        is_file = isinstance(self._source, File)
        with open(self.name, "rb") if is_file else TemporaryFile() as file:
            if not is_file:
                file.writelines(self.chunks())
            try:
                with needing_extra("tables", f"reading {kind}"):
                    yield file
            except (HmmtagError, MemoryError):
                raise
            except Exception as error:  # A damaged file can make these libraries raise anything.
                raise DataError(f"{self.name} cannot be read as {kind} ({error})") from None


def refuse_binary_table(source: Begun) -> None:
    """Refuse Parquet or a workbook that is about to be read as text."""
    is_workbook = source.start.startswith(b"PK\x03\x04") and b"xl/" in source.start
    if is_workbook or (source.start.startswith(b"PAR1") and b"\0" in source.start):
        raise DataError(_needs_column(source.name))


def refuse_text_table(name: str, pieces: Iterator[Piece]) -> Iterator[Piece]:
    """Return the pieces of running text, unless its name or its first lines show a table."""
    first = list(islice(pieces, 1))
    head = [line for piece in first for line in islice(_lines(piece), _HEAD_ROWS) if line.strip()]
    if head and (_TABLE_NAME.search(name) or _is_clearly_table(head)):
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
    text = piece.text.removeprefix(BOM) if piece.first == 1 else piece.text
    return io.StringIO(text, newline="")


def _find(name: str, header: Sequence[Any]) -> list[int]:
    """Return the places of a column. Spaces and capitals are ignored if none matches exactly."""
    exact = [i for i, cell in enumerate(header) if cell == name]
    wanted = name.strip().casefold()
    return exact or [i for i, cell in enumerate(header) if cell.strip().casefold() == wanted]


def _places(where: str, header: Sequence[str], columns: Columns) -> tuple[int, int | None]:
    """Return the places of the text and of the id in a header."""

    def place(keyword: str, name: str) -> int:
        found = _find(name, header)
        if len(found) == 1:
            return found[0]
        if found:
            raise DataError(f"{where} has {len(found)} columns named {name!r}; rename one")
        listed = ", ".join(show(cell) for cell in header[:100] if cell) or "none"
        raise DataError(
            f"{where} has no column {name!r} for {named(keyword)}; its columns are {listed}"
        )

    text = place("text_column", columns.text)
    return text, None if columns.id is None else place("id_column", columns.id)


def _header_row(rows: Sequence[Sequence[str]], name: str) -> int | None:
    """Return the place of the first row that names the column and has only a title above it.

    A title is narrower than the header, or a blank row parts the two. So a cell of data that
    happens to be the name does not make its row the header.
    """
    above = 0
    for place, row in enumerate(rows):
        if _width(row) > above and _find(name, row):
            return place
        above = _width(row) and max(above, _width(row))
    return None


def _width(row: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell.strip()), default=0)


def _first_rows(head: list[str], separator: str) -> list[list[str]]:
    """Return the row that each line belongs to, forgiving any misplaced quote."""
    reader, rows = csv.reader(head, delimiter=separator), list[list[str]]()
    with suppress(csv.Error):
        for row in reader:
            rows += [row] * (reader.line_num - len(rows))
    return rows


def _layout(name: str, head: list[str], columns: Columns, separators: str) -> tuple[str, int]:
    """Return the separator, and the place of the header: the first line to name the column."""
    split = {separator: _first_rows(head, separator) for separator in separators}
    found = [
        (place, -len(rows[place]), separator)
        for separator, rows in split.items()
        if (place := _header_row(rows, columns.text)) is not None
    ]
    if not found:
        # The likeliest header is the first of the widest rows, under the steadiest separator.
        widths = {x: [len(row) for row in rows if len(row) > 1] for x, rows in split.items()}
        steadiest = max(widths, key=lambda x: max(map(widths[x].count, widths[x]), default=0))
        header = next((row for row in split[steadiest] if _width(row) > 1), split[steadiest][0])
        _places(name, header, columns)
        raise DataError(f"{name} has no header in its first {_HEAD_ROWS} lines")
    place, width, separator = min(found)
    return separator if width < -1 else _NO_SEPARATOR, place


def _separated_rows(
    name: str, head: list[str], rest: Iterator[str], columns: Columns, format: str | None
) -> Iterator[Row]:
    """Read CSV with any separator. In the format "tsv", a quote is a character like any other."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))
    separators = "\t" if format == "tsv" else _SEPARATORS
    if declared := _SEPARATOR_LINE.fullmatch(head[0]):
        separators, head = declared[1], ["\n", *head[1:]]
    separator, skipped = _layout(name, head, columns, separators)
    lines = chain(head[skipped:], rest)
    quoting: Any = csv.QUOTE_NONE if format == "tsv" else csv.QUOTE_MINIMAL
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
        text, id = _places(name, header, columns)
        width, done = len(header), reader.line_num
        tabs_in_doubt = separator == "\t" and format is None
        for row in reader:
            if tabs_in_doubt and reader.line_num > done + 1 and any("\t" in cell for cell in row):
                raise error(
                    "a quoted cell holds tabs and line ends, so it may have swallowed rows. If "
                    f"it is one cell, pass {option('format', 'csv')}; {literal}"
                )
            if len(row) == width:
                yield None if id is None else row[id] or None, row[text]
            elif any(map(str.strip, row)):
                cause = f"the header has {width} cells, and this row {len(row)}"
                if len(row) <= max(text, id or 0) or any(map(str.strip, row[width:])):
                    raise error(
                        f"{cause}; put quotes round a cell with {separator!r} or a line end"
                    )
                if not warned and text < width - 1:
                    warn_caller(str(error(f"{cause}; check that its text is whole")))
                    warned = True
                yield None if id is None else row[id] or None, row[text]
            done = reader.line_num
    except csv.Error as problem:
        cause = f"a quote in this row is not closed at the end of its cell ({problem})"
        advice = literal if separator in ("\t", _NO_SEPARATOR) else 'write a quote in a cell as ""'
        raise error(f"{cause}; {advice}".replace("\t", r"\t").replace(_NO_SEPARATOR, ",")) from None


def _json_records(name: str, lines: Iterator[str]) -> Iterator[tuple[str, Any]]:
    """Yield each value of JSON Lines, or of one JSON list, with its place for messages."""
    decode = json.JSONDecoder(strict=False, parse_float=str, parse_constant=_no_value).decode
    stripped = (line.removeprefix(BOM).strip() for line in lines)
    filled = ((number, line) for number, line in enumerate(stripped, 1) if line)
    for count, (number, line) in enumerate(filled):
        is_list = count == 0 and line.startswith("[")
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


def _json_rows(name: str, lines: Iterator[str], columns: Columns) -> Iterator[Row]:
    """A record may lack a key, but a key that no record has is taken for a mistake."""
    missing = {key for key in columns if key is not None}
    keys: dict[str, None] = {}  # that have been seen while one was missing
    for place, record in _json_records(name, lines):
        if not isinstance(record, dict):
            raise DataError(f"{name}, {place}: expected a JSON object, found {show(record)}")
        if missing:
            missing.difference_update(record)
            keys.update(dict.fromkeys(islice(record, 100)) if len(keys) < 100 else ())
        text, id = record.get(columns.text), record.get(columns.id)
        if isinstance(text, list | dict) or isinstance(id, list | dict):
            raise DataError(f"{name}, {place}: expected a text and an id, found {show(record)}")
        text = text if text is None or isinstance(text, str) else json.dumps(text)
        if not (both := f"{text}{id}").isascii() and re.search("[\ud800-\udfff]", both):
            raise DataError(f"{name}, {place}: a \\u escape is only half of a character")
        yield id, text
    if missing and keys:
        listed = ", ".join(map(show, keys))
        raise DataError(f"{name} has no column {min(missing)!r}; its columns are {listed}")


def _no_value(constant: str) -> None:
    return None


def _parquet_rows(source: Begun, columns: Columns) -> Iterator[Row]:
    with source.opened("Parquet") as file:
        import pyarrow.parquet

        table = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        header = table.schema_arrow.names
        text, id = (x if x is None else header[x] for x in _places(source.name, header, columns))
        if table.schema_arrow.field(text).type.num_fields:
            raise DataError(f"{source.name}: the column {text!r} holds lists or records, not texts")
        for batch in table.iter_batches(1024, columns=list({text, id or text}), use_threads=False):
            texts = batch[text].cast(pyarrow.large_string()).to_pylist()
            yield from zip(batch[id].to_pylist() if id else [None] * len(texts), texts, strict=True)


def _workbook_rows(source: Begun, columns: Columns) -> Iterator[Row]:
    """Read each sheet that has the column of texts."""
    with source.opened("an Excel workbook") as file:
        import openpyxl

        # One view of the workbook has the formulas, and the other their results.
        formulas, results = (
            openpyxl.load_workbook(file, read_only=True, data_only=only) for only in (False, True)
        )
        found, widest = False, list[str]()
        for sheet in formulas.worksheets:
            rows = _sheet_rows(sheet, results[sheet.title])
            head = list(islice(rows, _HEAD_ROWS))
            names = [["" if cell is None else str(cell) for cell in row] for row in head]
            widest = max([widest, *names], key=_width)
            if (place := _header_row(names, columns.text)) is None:
                continue
            found = True
            text, id = _places(f"{source.name}, sheet {sheet.title},", names[place], columns)
            for row in chain(head[place + 1 :], rows):
                row += [None] * (len(names[place]) - len(row))
                yield None if id is None else row[id], None if row[text] is None else str(row[text])
        if not found:
            _places(source.name, widest, columns)
            raise DataError(f"{source.name} has no header in its first {_HEAD_ROWS} rows")


def _sheet_rows(formulas: Any, results: Any) -> Iterator[list[Any]]:
    """Yield the values of each row. A formula that has no stored result was meant as text."""
    from openpyxl.utils.escape import unescape

    for sheet in formulas, results:
        sheet.reset_dimensions()  # Some programs declare too few rows.
    computed = enumerate(results.iter_rows(values_only=True))  # read only as far as it is needed
    for number, row in enumerate(formulas.iter_rows()):
        values = [cell.value for cell in row]
        if any(cell.data_type == "f" for cell in row):
            stored = next(each for place, each in computed if place == number)
            values = [x if y is None else y for x, y in zip(values, stored, strict=True)]
        for i, value in enumerate(values):
            if isinstance(value, str):
                values[i] = unescape(value)
            elif type(value) is int and re.fullmatch("00+", row[i].number_format):
                values[i] = str(value).zfill(len(row[i].number_format))  # shown as 007
        yield values
