"""What `hmmtag evaluate` and `hmmtag inspect` find out, as JSON values, text and pictures."""

import os
from typing import Any

from hmmtag._support.errors import DataError

Report = dict[str, Any]  # of JSON values


def image_format(path: str | os.PathLike[str]) -> str:
    """Return the format that the name of a picture asks for."""
    name = os.fsdecode(path)
    format = os.path.splitext(name)[1][1:].lower()
    if format not in ("png", "svg", "pdf"):
        raise DataError(f"{name}: the name of a picture must end in .png, .svg or .pdf")
    return format
