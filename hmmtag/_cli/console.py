"""Writing to standard output, and wording an error for the command's user."""

import errno
import os
import sys
from contextlib import suppress
from typing import Any

from hmmtag._util.errors import DataError, HmmtagError


def write(data: bytes) -> None:
    """Write to standard output at once, since another program may be waiting for it."""
    if sys.stdout is None:
        raise DataError("standard output is closed")
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python flushes again as it exits, and would report the same failure at length.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # the pipe is closed
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        error.filename = "standard output"
        raise


def show(text: str) -> None:
    """Write text for people, escaping the characters that their locale lacks."""
    write(text.encode(getattr(sys.stdout, "encoding", "utf-8"), "backslashreplace"))


def show_json(value: Any) -> None:
    """Write JSON, which is ASCII and so the same in every locale."""
    import json

    show(json.dumps(value, indent=2) + "\n")


def explain(error: Exception) -> str:
    """Word an error for someone who is not writing Python."""
    if isinstance(error, HmmtagError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError):
        cause = error.strerror or str(error) or type(error).__name__
        return cause if error.filename is None else f"{error.filename}: {cause}"
    return f"unexpected {error!r}; 'python -X dev -m hmmtag' shows the traceback"
