"""Data to standard output, and one-line messages to standard error.

An argument parser with examples in its help, one-line errors and no abbreviated flags.
"""

import argparse
import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NoReturn

from hmmtag._cli import arguments as console
from hmmtag._util.errors import DataError, HmmtagError, missing_extra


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
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # its word for a closed pipe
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


def say(message: str) -> None:
    """Write one line to standard error. If that is closed, there is nobody to tell."""
    if sys.stderr is not None:
        with suppress(OSError):
            print("hmmtag:", *filter(None, map(str.strip, message.splitlines())), file=sys.stderr)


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


@contextmanager
def needing_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import into the command that mends it."""
    try:
        yield
    except ImportError:
        raise HmmtagError(missing_extra(extra, purpose)) from None


# Descriptions are wrapped by hand. Asking for the terminal's width would also import shutil.
_WIDTH = 80


class UsageError(HmmtagError):
    """The command line is wrong, whatever the files hold."""


class CommandParser(argparse.ArgumentParser):
    def __init__(self, name: str, usage: str, description: str, examples: str) -> None:
        super().__init__(
            prog=name,
            usage=f"{name} {usage}",
            description=description.strip(),
            epilog="examples:" + examples.rstrip().replace("\n", "\n  "),
            formatter_class=partial(_Formatter, width=_WIDTH),
            allow_abbrev=False,  # a later flag would break the scripts that relied on one
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")

    def _print_message(self, message: str, file: Any = None) -> None:
        console.show(message)


def add_case(group: Any) -> None:
    group.add_argument(
        "--ignore-case",
        action=argparse.BooleanOptionalAction,
        help="always, or never (default: in sentences in lower case, CAPITALS or Title Case)",
    )


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _get_help_string(self, action: argparse.Action) -> str:
        text = action.help or ""
        shown = action.option_strings and action.nargs != 0 and action.default is not None
        return f"{text} (default: %(default)s)" if shown else text
