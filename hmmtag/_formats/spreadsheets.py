"""The cells of an Excel workbook, and keeping text from being run as a formula."""

import re
from collections.abc import Iterator
from typing import IO, Any

# The signs that OWASP lists under "CSV injection". A text that already has apostrophes before one
# counts too, so that the first apostrophe can always be taken off again.
_FORMULA = re.compile(r"['\s]*[-=+@－＝＋＠]|'*[\t\r\n]")
# Some programs store any text that starts with = as a formula. A real one has a cell or a function.
_COMPUTES = re.compile(r"\b[A-Z]{1,3}\$?\d+\b|[A-Za-z]\(")
UNCOMPUTED = "a formula has no stored result, so it is left out; save the file from a spreadsheet"


def as_text(cell: str) -> str:
    """Return a cell of CSV with an apostrophe in front, if a spreadsheet might run it."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def as_given(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def read_sheets(file: IO[bytes]) -> Iterator[tuple[str, Iterator[list[Any]]]]:
    """Yield the title of each sheet, and the values of its rows. A value may be UNCOMPUTED."""
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS
    from openpyxl.xml.functions import iterparse

    strings: list[str] = []

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            """openpyxl's own method undoes one kind of escape, after which others are misread."""
            self.shared_strings = strings
            if not strings and (part := self.package.find(SHARED_STRINGS)) is not None:
                for _, node in iterparse(self.archive.open(part.PartName[1:])):
                    if node.tag.endswith("}si"):
                        strings.append(Text.from_tree(node).content)
                        node.clear()

    # One view of the workbook has the formulas, and the other their results.
    formulas, results = (Reader(file, read_only=True, data_only=only) for only in (False, True))
    formulas.read()
    results.read()
    for sheet in formulas.wb.worksheets:
        yield sheet.title, _rows(sheet, results.wb[sheet.title])


def _rows(formulas: Any, results: Any) -> Iterator[list[Any]]:
    for sheet in formulas, results:
        sheet.reset_dimensions()  # Some programs declare too few rows.
    computed = enumerate(results.iter_rows())  # read only as far as it is needed
    for number, row in enumerate(formulas.iter_rows()):
        if any(cell.data_type == "f" for cell in row):
            stored = next(each for place, each in computed if place == number)
            # A formula stays if it has no stored result, not even an empty one.
            pairs = zip(row, stored, strict=True)
            row = [x if y.value is None and y.data_type == "n" else y for x, y in pairs]
        yield list(map(_value, row))


def _value(cell: Any) -> Any:
    from openpyxl.utils.escape import unescape

    value = cell.value
    if cell.data_type == "e":  # such as #N/A
        return None
    if cell.data_type == "f" and (not isinstance(value, str) or _COMPUTES.search(value)):
        return UNCOMPUTED
    if isinstance(value, str):  # An escape stands for a unit of UTF-16.
        return unescape(value).encode("utf-16", "surrogatepass").decode("utf-16")
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # shown as 007
    return value
