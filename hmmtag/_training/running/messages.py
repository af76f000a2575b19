"""Telling a trainer's caller what is wrong, and with which argument."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hmmtag._support.audience import named
from hmmtag._support.errors import DataError


@contextmanager
def about_argument(keyword: str) -> Iterator[None]:
    """Put the argument's name before any complaint about the data that is read in this block."""
    try:
        yield
    except (TypeError, DataError) as error:
        error.args = (f"{named(keyword)}: {error}",)
        raise


def warn_caller(message: str) -> None:
    """Warn at the line that called hmmtag, however deep inside it this is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("hmmtag."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
