"""The flags that spread work over threads and machines."""

from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hmmtag._cli.arguments import UsageError
from hmmtag._cli.console import needing_extra
from hmmtag._support.errors import HmmtagError
from hmmtag._support.threads import MOST_DEFAULT_THREADS


def add_workers(parser: ArgumentParser, *, cluster: bool) -> Any:
    """Add the flags, and return their group."""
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

    timeouts = (TimeoutError, asyncio.TimeoutError, futures.TimeoutError)  # one from Python 3.11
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
