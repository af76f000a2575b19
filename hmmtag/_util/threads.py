"""How many threads to use, and running a function on them with results in a fixed order.

The threads are Python's own and live for one call. So there is no OpenMP to link against,
and no pool for a fork to break. A call within a call shares the outer one's threads, so no more
are ever at work than the user allowed.
"""

import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from threading import Condition, Thread
from typing import Any, TypeVar

from hmmtag._util.options import check_int

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_DEFAULT_THREADS = 8
AHEAD_PER_THREAD = 3  # items; enough to keep the helpers busy while the caller does one
IDLE_SECONDS = 0.1  # after which a helper ends, as the caller may never ask for another result


def count_threads(threads: int | None) -> int:
    """Check the `threads` option. None means one for each usable core, up to a limit."""
    if threads is not None:
        return check_int("threads", threads, 1, 1024)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, quota_in_cores() or MOST_DEFAULT_THREADS, MOST_DEFAULT_THREADS)


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Like `map`, reading only a few items ahead. Only the caller's thread touches items."""
    items = iter(items)
    head = list(islice(items, 2 if threads > 1 else 0))
    if len(head) < 2:
        yield from map(function, chain(head, items))
        return
    with _pool(threads) as pool:
        pending, call = deque[_Task](), object()
        for item in chain(head, items):
            pending.append(pool.submit(partial(function, item), call))
            if len(pending) > AHEAD_PER_THREAD * threads:
                yield pool.result(pending.popleft())
        while pending:
            yield pool.result(pending.popleft())


def noting(items: Iterable[Item], waiting: deque[Item]) -> Iterator[Item]:
    """Yield items to a map that reads ahead, and keep them in `waiting` for their results."""
    for item in items:
        waiting.append(item)
        yield item


@contextmanager
def in_background(function: Callable[[], Result], threads: int) -> Iterator[Callable[[], Result]]:
    """Run a function beside the body of a with statement, which can ask for its result."""
    with _pool(threads) as pool, pool.entered():
        yield partial(pool.result, pool.submit(function, None))


@dataclass(eq=False)
class _Task:
    function: Callable[[], Any]
    call: object  # the same for all the tasks of one call
    done: bool = False
    result: Any = None
    error: BaseException | None = None


class _Pool:
    """Tasks, and up to threads - 1 helpers that do them in order.

    A thread that wants a result does tasks too. If it only waited, then each time it woke to take
    a result it would push a helper off its core.
    """

    def __init__(self, threads: int) -> None:
        self._most_helpers = threads - 1
        self._helpers: set[Thread] = set()
        self._queue: deque[_Task] = deque()
        self._changed = Condition()  # guards the queue, the helpers and each task's `done`
        self._closed = False

    def submit(self, function: Callable[[], Any], call: object) -> _Task:
        task, helper = _Task(function, call), None
        with self._changed:
            self._queue.append(task)
            self._changed.notify_all()
            if len(self._helpers) < self._most_helpers:
                helper = Thread(target=lambda: self._help(helper), name="hmmtag")
                self._helpers.add(helper)
        if helper:
            with suppress(RuntimeError):  # no thread is to be had, so the caller does more itself
                helper.start()
        return task

    def result(self, wanted: _Task) -> Any:
        """Until the task is done, do others: first those of the same call, then any."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: wanted.done or self._queue or self._closed)
                if self._closed:
                    raise RuntimeError("the call that this work was for has ended")
                if wanted.done:
                    break
                own = (task for task in self._queue if task.call is wanted.call)
                self._queue.remove(task := next(own, self._queue[0]))
            self._do(task, Exception)
        if wanted.error:
            raise wanted.error
        return wanted.result

    def close(self, wait: bool) -> None:
        """Drop the tasks that have not begun, and let the helpers end."""
        with self._changed:
            self._closed, helpers = True, list(self._helpers)
            self._queue.clear()
            self._changed.notify_all()
        for helper in helpers:
            if wait and helper.is_alive():
                helper.join()

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Let the calls of `ordered_map` that this thread makes share this pool."""
        token = _POOL.set(self)
        try:
            yield
        finally:
            _POOL.reset(token)

    def _help(self, helper: Thread | None) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queue or self._closed, IDLE_SECONDS)
                if self._closed or not self._queue:
                    self._helpers -= {helper}
                    return
                task = self._queue.popleft()
            self._do(task, BaseException)

    def _do(self, task: _Task, kept: type[BaseException]) -> None:
        """An error of the kind that is kept is raised in its turn, as on one thread."""
        try:
            with self.entered():
                task.result = task.function()
        except kept as error:
            task.error = error
        with self._changed:
            task.done = True
            self._changed.notify_all()


_POOL: ContextVar[_Pool | None] = ContextVar("pool", default=None)


@contextmanager
def _pool(threads: int) -> Iterator[_Pool]:
    """The pool that this thread is working for, or else a new one."""
    if shared := _POOL.get():
        yield shared
        return
    pool = _Pool(threads)
    try:
        yield pool
    except BaseException:
        pool.close(wait=False)  # so that Ctrl-C is prompt
        raise
    pool.close(wait=True)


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
