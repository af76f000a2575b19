"""What every report is made of: JSON values, aligned columns of text, and image files."""

import math
import os
import sys
import unicodedata
from collections.abc import Sequence
from decimal import MIN_EMIN, Context, Decimal
from typing import Any

from hmmtag._util.errors import DataError

Report = dict[str, Any]  # of JSON values

LOG_SMALLEST = math.log(sys.float_info.min)


def printable(text: str) -> str:
    """Escape control characters, so that a word can neither break a line nor steer a terminal."""
    if text.isprintable():
        return text
    unsafe = ("Cc", "Cs", "Zl", "Zp")
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in unsafe else c for c in text)


def percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{fraction:.2%}"


def probability(log_value: float, digits: int) -> str:
    """Spell the probability that has this natural log, even if no float is that small."""
    if -math.inf < log_value < LOG_SMALLEST:
        context = Context(prec=digits, Emin=MIN_EMIN)
        return f"{context.exp(Decimal(log_value)).normalize(context):e}"
    return f"{math.exp(log_value):.{digits}g}"


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """Return a line for each row. align has "<" or ">" for each column."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def pad(cell: str, width: int, side: str) -> str:
        space = " " * (width - _width(cell))
        return cell + space if side == "<" else space + cell

    return "".join("  ".join(map(pad, row, widths, align)).rstrip(" ") + "\n" for row in rows)


def _width(text: str) -> int:
    """How many cells of a terminal the text fills."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def image_format(path: str | os.PathLike[str]) -> str:
    """Return the format that the name of a picture asks for."""
    name = os.fsdecode(path)
    format = os.path.splitext(name)[1][1:].lower()
    if format not in ("png", "svg", "pdf"):
        raise DataError(f"{name}: the name of a picture must end in .png, .svg or .pdf")
    return format
