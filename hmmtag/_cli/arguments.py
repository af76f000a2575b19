"""An argument parser with examples in its help, one-line errors and no abbreviated flags."""

import argparse
from functools import partial
from typing import Any, NoReturn

from hmmtag._cli import console
from hmmtag._support.errors import HmmtagError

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
