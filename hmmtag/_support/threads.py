"""Running compiled passes on several threads, with results in a fixed order.

The threads are Python's own and live for one call. So there is no OpenMP to link against,
and no pool for a fork to break.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from hmmtag._support.cpu_quota import quota_in_cores
from hmmtag._support.options import check_int

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_DEFAULT_THREADS = 8
AHEAD_PER_THREAD = 3  # items; enough to keep the helpers busy while the caller does one


def count_threads(threads: int | None) -> int:
    """Check the `threads` option. None means one for each usable core, up to a limit."""
    if threads is not None:
        return check_int("threads", threads, 1, 1024)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, quota_in_cores() or MOST_DEFAULT_THREADS, MOST_DEFAULT_THREADS)


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Like `map`, reading only a few items ahead. Only the caller's thread touches items.

    The caller is one of the threads. If it only waited, then each time it woke to take a
    result it would push a helper off its core.
    """
    items = iter(items)
    head = list(islice(items, 2))
    if threads == 1 or len(head) < 2:
        yield from map(function, chain(head, items))
        return

    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads - 1, "hmmtag")
    pending: deque[tuple[Future[Result], Item]] = deque()

    def take_over() -> bool:
        """Do the first item that no helper has begun, if there is one."""
        for place, (promised, item) in enumerate(pending):
            if promised.cancel():
                own: Future[Result] = Future()
                pending[place] = own, item
                try:
                    own.set_result(function(item))
                except Exception as error:  # raised in its turn, as on one thread
                    own.set_exception(error)
                return True
        return False

    def oldest() -> Result:
        while not pending[0][0].done() and take_over():
            pass
        return pending.popleft()[0].result()

    try:
        for item in chain(head, items):
            pending.append((pool.submit(function, item), item))
            if len(pending) > AHEAD_PER_THREAD * threads:
                yield oldest()
        while pending:
            yield oldest()
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)  # so that Ctrl-C is prompt
        raise
    pool.shutdown()


def overlapped_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Like `map`, for a function that must see one item at a time, in order.

    A helper calls it, while the caller's thread makes the next item and uses the last result.
    """
    items = iter(items)
    head = list(islice(items, 2 if threads > 1 else 0))
    if len(head) < 2:
        yield from map(function, chain(head, items))
        return

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1, "hmmtag") as pool:
        previous = pool.submit(function, head.pop(0))
        for item in chain(head, items):
            previous, ready = pool.submit(function, item), previous
            yield ready.result()
        yield previous.result()
