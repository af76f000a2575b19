"""Running compiled passes on several threads, with results in a fixed order.

The threads are Python's own and live for one call. So there is no OpenMP to link against,
and no pool for a fork to break.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from hmmtag._options import check_int

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_DEFAULT_THREADS = 8


def count_threads(threads: int | None) -> int:
    """Check the `threads` option. None means one for each usable core, up to a limit."""
    if threads is not None:
        return check_int("threads", threads, 1, 1024)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_DEFAULT_THREADS)


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Like `map`, reading only a few items ahead. Only the caller's thread touches items."""
    items = iter(items)
    head = list(islice(items, 2))
    if threads == 1 or len(head) < 2:
        yield from map(function, chain(head, items))
        return

    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads, "hmmtag")
    pending: deque[Future[Result]] = deque()
    try:
        for item in chain(head, items):
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)  # so that Ctrl-C is prompt
        raise
    pool.shutdown()
