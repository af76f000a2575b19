"""Exceptions, warnings and other messages for the user, and the limits on the size of input.

A wrong type raises TypeError instead.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# Larger input is refused, because it is far more likely a mistake than real data.
MAX_TAGS = 5_000
MAX_STATES = 8_192
MAX_TOKEN_LENGTH = 100_000  # characters
MAX_LINE_LENGTH = 50_000_000  # characters
MAX_BRACKET_DEPTH = 1_000
MAX_MODEL_BYTES = 4 << 30

# What each extra of pyproject.toml installs. An extra's own name may be another project's.
_EXTRAS = {
    "cluster": "'dask[distributed]'",
    "plot": "matplotlib",
    "spacy": "spacy",
    "tables": "pandas pyarrow openpyxl",
}


class HmmtagError(ValueError):
    """The base of every error that bad input causes.

    Example:
        >>> import hmmtag
        >>> issubclass(hmmtag.DataError, hmmtag.HmmtagError)
        True
    """

    __module__ = "hmmtag"


class DataError(HmmtagError):
    """A corpus, lexicon, array or option cannot be used. The message names the cause.

    Example:
        >>> import hmmtag
        >>> hmmtag.train([])
        Traceback (most recent call last):
        hmmtag.DataError: there are no tagged tokens
    """

    __module__ = "hmmtag"


class ModelFileError(HmmtagError):
    """A model file is damaged, is of another kind, or comes from a newer hmmtag.

    Example:
        >>> import hmmtag
        >>> hmmtag.load("corpora/sample.txt")
        Traceback (most recent call last):
        hmmtag.ModelFileError: corpora/sample.txt: not an hmmtag model file
    """

    __module__ = "hmmtag"


class OwnOutputError(DataError):
    """An output would replace an input, or be read as one. For the command, that is misuse."""


def warn_caller(message: str) -> None:
    """Warn at the line that called hmmtag, however deep inside it this is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("hmmtag."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def say(message: str) -> None:
    """Write one line to standard error. If that is closed, there is nobody to tell."""
    if sys.stderr is not None:
        with suppress(OSError):
            print("hmmtag:", *filter(None, map(str.strip, message.splitlines())), file=sys.stderr)


def shows_progress(progress: bool | None) -> bool:
    """Settle a `progress` option. With None, only a terminal gets a bar."""
    return (sys.stderr is not None and sys.stderr.isatty()) if progress is None else progress


def missing_extra(extra: str, purpose: str) -> str:
    """Return the message for a failed import, which names the packages to install."""
    return f"{purpose} needs the {extra} extra: pip install {_EXTRAS[extra]}"


@contextmanager
def needing_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import into an error that says what to install."""
    try:
        yield
    except ImportError:
        raise HmmtagError(missing_extra(extra, purpose)) from None
