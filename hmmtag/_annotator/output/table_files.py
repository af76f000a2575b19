"""Writing the table of words as CSV, TSV or Parquet, a batch at a time.

The writers make a Python object for each distinct value, and none for a word.
"""

import io
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hmmtag._annotator.analysis import Analysis
from hmmtag._annotator.output.table import COLUMNS, Strings, word_columns
from hmmtag._formats._writers import join
from hmmtag._formats.inputs import Origin, kept_names
from hmmtag._formats.messages import show
from hmmtag._formats.spreadsheets import as_text
from hmmtag._formats.vertical import quote
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import DataError, needing_extra
from hmmtag._words.batch import TextBatch

ROW_GROUP = 1 << 18  # rows of Parquet that are gathered before they are written

_NEEDS_QUOTES = re.compile('[",;\t\r\n]')
# Arrow's types, each with the values that it holds exactly.
_FITS: dict[str, Callable[[Any], bool]] = {
    "int64": lambda value: type(value) is int and -(1 << 63) <= value < 1 << 63,
    "double": lambda value: type(value) is float or (type(value) is int and abs(value) < 1 << 53),
    "bool": lambda value: type(value) is bool,
}


def _columns(batch: TextBatch, origins: list[Origin], kept: list[str]) -> dict[str, Any]:
    """Words that were given as tokens have no place in a text, so those columns are None."""
    columns = word_columns(batch)
    text = columns["doc_id"] - batch.first_text
    columns["doc_id"] = Strings([each.id for each in origins], text)
    columns |= {name: Strings([x.kept[i] for x in origins], text) for i, name in enumerate(kept)}
    places = origins[0].places(columns["start"], columns["end"])
    columns["start"], columns["end"] = places or (None, None)
    return columns


class SeparatedWriter:
    """Writes CSV, or with a tab as the separator TSV. Both have a spreadsheet's quotes."""

    def __init__(self, separator: str, kept: Sequence[str]) -> None:
        self._separator, self._kept = separator, kept_names(kept, COLUMNS)
        self._header = f"{''.join(map(self._cell, [*COLUMNS, *kept]))[1:]}\n".encode()
        self._units = [f"{n:{spec}}" for spec in ("", "03") for n in range(1000)]
        self._confidences = [f"{separator}{n / 10_000:.4f}" for n in range(10_001)]

    def write(self, batch: TextBatch, origins: list[Origin]) -> bytes:
        parts: list[tuple[list[str], Ints]] = []
        zeros = np.zeros(len(batch.pairs), np.int32)
        for name, column in _columns(batch, origins, self._kept).items():
            if isinstance(column, Strings):
                values = column.values if name in Analysis._fields else _spelled(column.values)
                cells = {value: self._cell(value)[name == "doc_id" :] for value in set(values)}
                parts.append((list(map(cells.__getitem__, values)), column.codes))
            elif column is None:
                parts.append(([self._separator], zeros))
            elif name == "confidence":
                parts.append((self._confidences, np.rint(column.clip(0, 1) * 10_000)))
            else:  # A number is written as its thousands, and then its last three digits.
                thousands, codes = np.unique(column // 1000, return_inverse=True)
                parts.append(([f"{self._separator}{n or ''}" for n in thousands.tolist()], codes))
                parts.append((self._units, column % 1000 + 1000 * (column >= 1000)))
        header, self._header = self._header, b""
        return header + join(*parts, (["\n"], zeros))

    def close(self) -> bytes:
        return self._header

    def _cell(self, text: str | None) -> str:
        """Return a cell, with the separator that stands before it."""
        cell = text or ""
        if not cell.isalnum() and _NEEDS_QUOTES.search(cell := as_text(cell)):
            cell = quote(cell)
        return self._separator + cell


class ParquetWriter:
    """Writes Parquet. Ids and kept columns have the type that they have in the first batch."""

    def __init__(self, kept: Sequence[str]) -> None:
        with needing_extra("tables", "writing Parquet"):
            import pyarrow.parquet
        self._arrow, self._kept = pyarrow, kept_names(kept, COLUMNS)
        self._sink = _Sink()
        self._writer: Any = None
        self._waiting: list[Any] = []

    def write(self, batch: TextBatch, origins: list[Origin]) -> bytes:
        arrow, arrays, columns = self._arrow, [], _columns(batch, origins, self._kept)
        if self._writer is None:
            self._open(origins)
        for field in self._writer.schema:
            column = columns[field.name]
            if field.name in ("doc_id", *self._kept):
                arrays.append(self._given(column.values, field).take(column.codes))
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

    def _open(self, origins: list[Origin]) -> None:
        types = dict.fromkeys(COLUMNS, "string") | {"confidence": "float"}
        types |= dict.fromkeys(["sentence_id", "word_id", "start", "end"], "int64")
        if _type_of([each.id for each in origins]) == "int64":
            types["doc_id"] = "int64"
        types |= {name: _type_of([x.kept[i] for x in origins]) for i, name in enumerate(self._kept)}
        schema = self._arrow.schema(list(types.items()))
        self._writer = self._arrow.parquet.ParquetWriter(self._sink, schema)

    def _given(self, values: list[Any], field: Any) -> Any:
        """Return an array of the user's own values."""
        if (kind := str(field.type)) == "string":
            return self._arrow.array(_spelled(values), field.type)
        for odd in (each for each in values if each is not None and not _FITS[kind](each)):
            name = "id" if field.name == "doc_id" else f"{field.name!r} value"
            what = {"int64": "integers", "double": "numbers", "bool": "true or false"}[kind]
            raise DataError(
                f"the {name} {show(odd)} follows {name}s that are {what}, and a column of Parquet "
                "has one type; make them all text, or write CSV"
            )
        return self._arrow.array(values, field.type)

    def _flush(self) -> None:
        if self._waiting:
            self._writer.write_table(self._arrow.Table.from_batches(self._waiting))
            self._waiting = []


def _type_of(values: list[Any]) -> str:
    given = [each for each in values if each is not None]
    return next((kind for kind, fits in _FITS.items() if given and all(map(fits, given))), "string")


def _spelled(values: list[Any]) -> list[str | None]:
    return [each if each is None else str(each) for each in values]


class _Sink(io.BytesIO):
    """Holds what has been written until it is taken. Arrow counts the bytes itself."""

    def take(self) -> bytes:
        data = self.getvalue()
        self.seek(0)
        self.truncate()
        return data
