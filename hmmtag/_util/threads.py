"""How many threads to use, and running a function on them with results in a fixed order.

The threads are Python's own and live for one call. So there is no OpenMP to link against,
and no pool for a fork to break.
"""

import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import TypeVar

from hmmtag._util.options import check_int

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


def in_background(function: Callable[[], Result], threads: int) -> Callable[[], Result]:
    """Begin a call on a helper, if threads allows one. Return a function that gives its result."""
    if threads == 1:
        result = function()
        return lambda: result

    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1, "hmmtag")
    promised = pool.submit(function)
    pool.shutdown(wait=False)
    return promised.result


@cache
def quota_in_cores(root: str = "/") -> int | None:
    """Return how many cores' worth of time this process may use, rounded up, or None if any.

    A Linux container's CPU quota does not show in the count of cores. It is set on a control group,
    which is also bound by the groups above it, so the least of their quotas counts.
    """
    quotas = []
    with suppress(OSError, ValueError, IndexError):  # not Linux, or not as we know it
        for folder in _group_folders(Path(root)):
            with suppress(OSError, ValueError):  # this group sets none
                allowed, period = _quota(folder)
                if allowed > 0 and period > 0:
                    quotas.append(-(-allowed // period))
    return min(quotas, default=None)


def _quota(folder: Path) -> tuple[int, int]:
    """Microseconds allowed in each period, and the period. No quota is "max" or -1."""
    if (folder / "cpu.max").exists():  # version 2
        allowed, period = _read(folder / "cpu.max").split()
    else:
        allowed, period = (_read(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period"))
    return int(allowed), int(period)


def _group_folders(root: Path) -> Iterator[Path]:
    """The folders of this process's groups, and of those above them that can be seen."""
    groups = {}  # by the type of their file system
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)

    for line in _read(root / "proc/self/mountinfo").splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        group = groups.get(system[0])
        if group is None or (system[0] == "cgroup" and "cpu" not in system[2].split(",")):
            continue
        # A container often has only its own part of the tree mounted.
        shown, folder = _unescaped(mount[3]), root / _unescaped(mount[4]).lstrip("/")
        yield folder
        for name in group.relative_to(shown).parts if group.is_relative_to(shown) else ():
            yield (folder := folder / name)


def _read(path: Path) -> str:
    return os.fsdecode(path.read_bytes())


def _unescaped(path: str) -> str:
    """The list of mounts writes a space or a backslash as an octal number."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)
