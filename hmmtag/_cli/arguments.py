"""The argument parser, and the flags for case, progress and workers that commands share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from textwrap import dedent
from typing import Any, NoReturn

from hmmtag._cli import console
from hmmtag._util.errors import HmmtagError, needing_extra

# Descriptions are wrapped by hand. Asking for the terminal's width would also import shutil.
_WIDTH = 80


class UsageError(HmmtagError):
    """The command line is wrong, whatever the files hold."""


class CommandParser(argparse.ArgumentParser):
    """A parser with examples in its help, one-line errors and no abbreviated flags."""

    def __init__(self, name: str, usage: str, description: str, examples: str) -> None:
        super().__init__(
            prog=name,
            usage=f"{name} {usage}",
            description=dedent(description).strip(),
            epilog="examples:" + dedent(examples).rstrip().replace("\n", "\n  "),
            formatter_class=partial(_Formatter, width=_WIDTH),
            allow_abbrev=False,  # a later flag would break the scripts that relied on one
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")

    def _print_message(self, message: str, file: Any = None) -> None:
        console.show(message)


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _get_help_string(self, action: argparse.Action) -> str:
        text = action.help or ""
        shown = action.option_strings and action.nargs != 0 and action.default is not None
        return f"{text} (default: %(default)s)" if shown else text


def add_case(group: Any) -> None:
    group.add_argument(
        "--ignore-case",
        action=argparse.BooleanOptionalAction,
        help="always, or never (default: in sentences in lower case, CAPITALS or Title Case)",
    )


def add_progress(group: Any) -> None:
    purpose = "show a progress bar even without a terminal"
    group.add_argument("--progress", action="store_true", help=purpose)


def progress_option(args: argparse.Namespace) -> bool | None:
    """Return a trainer's `progress`. None shows the bar only on a terminal."""
    return args.progress or (False if args.quiet else None)


def add_workers(parser: CommandParser, *, cluster: bool) -> Any:
    """Add --threads, and --scheduler if the command can use a cluster. Return their group."""
    from hmmtag._util.threads import MOST_DEFAULT_THREADS

    group = parser.add_argument_group("running")
    group.add_argument(
        "--threads",
        type=int,
        metavar="N",
        help=f"how many to use (default: one for each core, up to {MOST_DEFAULT_THREADS})",
    )
    if cluster:
        group.add_argument(
            "--scheduler",
            metavar="ADDRESS",
            help="work on this Dask cluster, as in tcp://HOST:8786",
        )
    return group


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """Yield a client of the scheduler, or None without an address."""
    if address is None:
        yield None
        return
    if not address.strip():  # an unset shell variable, most likely
        raise UsageError("--scheduler needs an address")
    with needing_extra("cluster", "--scheduler"):
        from distributed import Client, KilledWorker
    import asyncio
    from concurrent import futures

    # Before Python 3.11 these are three different classes.
    timeouts = (TimeoutError, asyncio.TimeoutError, futures.TimeoutError)
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError, *timeouts) as error:
        raise HmmtagError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield client
        except (KilledWorker, futures.CancelledError, *timeouts) as error:
            cause = str(error) or type(error).__name__
            raise HmmtagError(f"the cluster at {address} failed: {cause}") from None
