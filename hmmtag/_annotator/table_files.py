"""Writing the table of words as CSV, TSV or Parquet, a batch at a time.

The writers make a Python object for each distinct value, and none for a word.
"""

import io
import re
from typing import Any

import numpy as np

from hmmtag._annotator.table import COLUMNS, Strings, word_columns
from hmmtag._formats._writers import join
from hmmtag._formats.messages import show
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import DataError, needing_extra
from hmmtag._words.batch import TextBatch

TABLE_FORMATS = ["csv", "tsv", "parquet"]
ROW_GROUP = 1 << 18  # rows of Parquet that are gathered before they are written

# A cell that a spreadsheet would run gets an apostrophe in front. So does one that already has
# apostrophes before such a sign, so that the first apostrophe can always be taken off again.
_FORMULA = re.compile(r"['\s]*[-=+@]")
_NEEDS_QUOTES = re.compile('[",;\t\r\n]')


def table_writer(format: str) -> "SeparatedWriter | ParquetWriter | None":
    """Return a writer for one output, or None if the format is not that of a table."""
    if format in ("csv", "tsv"):
        return SeparatedWriter("," if format == "csv" else "\t")
    return ParquetWriter() if format == "parquet" else None


def _columns(batch: TextBatch, ids: list[Any], located: bool) -> dict[str, Any]:
    """Words that were given as tokens have no place in a text, so those columns are None."""
    columns: dict[str, Any] = word_columns(batch)
    columns["doc_id"] = Strings(ids, columns["doc_id"] - batch.first_text)
    return columns if located else columns | {"start": None, "end": None}


class SeparatedWriter:
    """Writes CSV, or with a tab as the separator TSV. Both have a spreadsheet's quotes."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._header = f"{separator.join(COLUMNS)}\n".encode()
        self._units = [f"{n:{spec}}{separator}" for spec in ("", "03") for n in range(1000)]
        self._confidences = [f"{n / 10_000:.4f}\n" for n in range(10_001)]

    def write(self, batch: TextBatch, ids: list[Any], located: bool) -> bytes:
        columns = _columns(batch, ids, located)
        parts: list[tuple[list[str], Ints]] = []
        for name in COLUMNS[:-1]:
            column = columns[name]
            if isinstance(column, Strings):
                cells = {value: self._cell(value) for value in set(column.values)}
                parts.append((list(map(cells.__getitem__, column.values)), column.codes))
            elif column is None:
                parts.append(([self._separator], np.zeros_like(columns["word_id"])))
            else:  # A number is written as its thousands, and then its last three digits.
                thousands, codes = np.unique(column // 1000, return_inverse=True)
                parts.append(([str(n or "") for n in thousands.tolist()], codes))
                parts.append((self._units, column % 1000 + 1000 * (column >= 1000)))
        parts.append((self._confidences, np.rint(columns["confidence"].clip(0, 1) * 10_000)))
        header, self._header = self._header, b""
        return header + join(*parts)

    def close(self) -> bytes:
        return self._header

    def _cell(self, value: Any) -> str:
        cell = "" if value is None else str(value)
        if not cell.isalnum():
            if _FORMULA.match(cell):
                cell = "'" + cell
            if _NEEDS_QUOTES.search(cell):
                cell = '"' + cell.replace('"', '""') + '"'
        return cell + self._separator


class ParquetWriter:
    """Writes Parquet. The ids are integers if those of the first batch are, and else text."""

    def __init__(self) -> None:
        with needing_extra("tables", "writing Parquet"):
            import pyarrow.parquet
        self._arrow = pyarrow
        self._sink = _Sink()
        self._writer: Any = None
        self._waiting: list[Any] = []

    def write(self, batch: TextBatch, ids: list[Any], located: bool) -> bytes:
        arrow, arrays, columns = self._arrow, [], _columns(batch, ids, located)
        if self._writer is None:
            self._open(ids)
        for field in self._writer.schema:
            column = columns[field.name]
            if field.name == "doc_id":
                arrays.append(self._ids(ids, field.type).take(column.codes))
            elif isinstance(column, Strings):
                arrays.append(arrow.array(column.values, field.type).take(column.codes))
            elif column is None:
                arrays.append(arrow.nulls(len(columns["word_id"]), field.type))
            else:
                arrays.append(arrow.array(column, field.type))
        self._waiting.append(arrow.record_batch(arrays, schema=self._writer.schema))
        if sum(map(len, self._waiting)) >= ROW_GROUP:
            self._flush()
        return self._sink.take()

    def close(self) -> bytes:
        if self._writer is None:
            self._open([])
        self._flush()
        self._writer.close()
        return self._sink.take()

    def _open(self, ids: list[Any]) -> None:
        arrow = self._arrow
        types = dict.fromkeys(COLUMNS, arrow.string()) | {"confidence": arrow.float32()}
        types |= dict.fromkeys(["sentence_id", "word_id", "start", "end"], arrow.int64())
        given = [each for each in ids if each is not None]
        if given and all(map(_is_integer, given)):
            types["doc_id"] = arrow.int64()
        self._writer = arrow.parquet.ParquetWriter(self._sink, arrow.schema(types))

    def _ids(self, ids: list[Any], kind: Any) -> Any:
        if kind == self._arrow.string():
            return self._arrow.array([x if x is None else str(x) for x in ids], kind)
        for odd in (each for each in ids if each is not None and not _is_integer(each)):
            raise DataError(
                f"the id {show(odd)} follows ids that are integers, and a column of Parquet has "
                "one type; make them all text, or write CSV"
            )
        return self._arrow.array(ids, kind)

    def _flush(self) -> None:
        if self._waiting:
            self._writer.write_table(self._arrow.Table.from_batches(self._waiting))
            self._waiting = []


def _is_integer(value: Any) -> bool:
    return type(value) is int and -(1 << 63) <= value < 1 << 63


class _Sink(io.BytesIO):
    """Holds what has been written until it is taken. Arrow counts the bytes itself."""

    def take(self) -> bytes:
        data = self.getvalue()
        self.seek(0)
        self.truncate()
        return data
