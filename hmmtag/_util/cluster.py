"""Mapping work over the workers of a Dask cluster, with results in a fixed order.

Data is scattered straight to the workers. A worker that dies takes its data along, so
whatever is lost is sent again from here. The scheduler unpickles tasks but not data, so
hmmtag's functions travel as data, and the scheduler can do without hmmtag.
"""

import os
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from hmmtag._util.errors import HmmtagError

ATTEMPTS = 5  # for one piece of work, before the cluster's error is passed on
# How long to wait for a first worker, in units of Dask's timeout for a connection (30 s unless
# configured). A cluster that grows on demand may have to start a machine.
PATIENCE = 20


class Scattered:
    """Items that are sent to the workers once, and used by many calls of `map`.

    items must give the same items each time it is called.
    """

    def __init__(self, client: Any, items: Callable[[], Iterable[Any]]):
        _check_workers(client)
        self._client, self._items = client, items
        self._parcels = [
            _Parcel(client, item, lambda i=i: next(islice(items(), i, None)))  # type: ignore[misc]
            for i, item in enumerate(items())
        ]

    def map(self, function: Callable[[Any, Any], Any], shared: Any) -> Iterator[Any]:
        """Yield function(shared, item) for each item."""
        return _run(self._client, function, shared, self._parcels)


def cluster_map(
    client: Any, function: Callable[[Any, Any], Any], shared: Any, items: Iterable[Any]
) -> Iterator[Any]:
    """Yield function(shared, item) for items that are used once, reading only a few ahead.

    Dask drops a worker's copy of data whenever no task there waits for it, which in a long stream
    is often. So the workers keep the function and shared themselves, and get them only once.
    """
    _check_workers(client)
    parcels = (_Parcel(client, item, lambda item=item: item) for item in items)  # type: ignore[misc]
    return _run(client, function, shared, parcels, keep=True)


def _wait_for_a_worker(client: Any) -> None:
    if client.nthreads():
        return
    from dask.config import get
    from dask.utils import parse_timedelta

    timeout = parse_timedelta(get("distributed.comm.timeouts.connect"))
    began, warned = time.monotonic(), False
    # A cluster that grows on demand starts workers for waiting tasks, but not for waiting data.
    demand = client.submit(int, pure=False)
    try:
        while not client.nthreads():
            waited = time.monotonic() - began
            if waited > PATIENCE * timeout:
                raise HmmtagError(f"no worker has joined the cluster in {waited:.0f} s")
            if waited > timeout and not warned:
                warnings.warn("the cluster has no workers yet; still waiting", stacklevel=2)
                warned = True
            time.sleep(0.05)
    finally:
        demand.release()


def _check_workers(client: Any) -> None:
    def version() -> str | None:  # nested, so that it is pickled whole and runs without hmmtag
        try:
            return __import__("hmmtag").__version__
        except ImportError:
            return None

    if not all(hasattr(client, method) for method in ("scatter", "submit", "nthreads")):
        raise TypeError(f"client must be a dask.distributed.Client, got {client!r:.60}")
    _wait_for_a_worker(client)
    for address, found in client.run(version, on_error="return").items():
        if not isinstance(found, Exception):  # a worker that has just died will get no work
            _check_version(f"the worker at {address}", found, _own_version())


def _check_version(worker: str, found: str | None, wanted: str) -> None:
    if found != wanted:
        problem = "cannot import hmmtag" if found is None else f"has hmmtag {found}"
        raise HmmtagError(f"{worker} {problem}; install hmmtag {wanted} on every worker")


def _own_version() -> str:
    return sys.modules["hmmtag"].__version__


class _Box:
    """Keeps Dask from looking inside a list or tuple."""

    def __init__(self, contents: Any):
        self.contents = contents


class _Work:
    """A function and its shared argument, which a worker calls on each item."""

    def __init__(self, function: Callable[[Any, Any], Any], shared: Any, keep: bool):
        self._function, self._shared, self._version = function, shared, _own_version()
        self.name = os.urandom(16).hex() if keep else None

    def __call__(self, item: Any) -> Any:
        _check_version("a worker that joined later", _own_version(), self._version)
        if self.name and self not in _kept.copy():
            _kept.append(self)
        return self._function(self._shared, item)


_kept: deque[_Work] = deque(maxlen=4)  # on a worker; copied to be read, as it has several threads


class _NotKept(NamedTuple):
    """A worker's reply to a task that names a `_Work` which it does not have, or no longer has."""

    address: str


def _call_kept(name: str, item: Any) -> Any:
    from distributed import get_worker

    for work in _kept.copy():
        if work.name == name:
            return work(item)
    return _NotKept(get_worker().address)


class _Parcel:
    """A value on the cluster. If its worker dies, recover() gives the value to send again."""

    def __init__(self, client: Any, value: Any, recover: Callable[[], Any]):
        self._client, self._recover = client, recover
        self._send(value)

    def _send(self, value: Any) -> None:
        for attempts_left in reversed(range(ATTEMPTS)):
            _wait_for_a_worker(self._client)
            try:
                key = f"hmmtag-{os.urandom(16).hex()}"
                self._future = self._client.scatter({key: _Box(value)})[key]
                return
            except OSError:  # the chosen worker has just died
                if not attempts_left:
                    raise

    def future(self) -> Any:
        if self._future.status in ("lost", "cancelled", "error"):
            self._send(self._recover())
        return self._future


def _run(
    client: Any,
    function: Callable[[Any, Any], Any],
    shared: Any,
    parcels: Iterable[_Parcel],
    keep: bool = False,
) -> Iterator[Any]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    def unboxed(work: Any, item: Any) -> Any:  # nested, so that it is pickled whole
        return work.contents(item.contents)

    # The first tasks carry the whole work. If the workers keep it, later tasks carry only its name.
    work = _Work(function, shared, keep)
    whole = named = _Parcel(client, work, lambda: work)
    if work.name:
        call = partial(_call_kept, work.name)
        named = _Parcel(client, call, lambda: call)

    def submit(common: _Parcel, parcel: _Parcel, **placing: Any) -> Any:
        return client.submit(unboxed, common.future(), parcel.future(), pure=False, **placing)

    def finish(parcel: _Parcel, future: Any) -> Any:
        for _ in range(ATTEMPTS - 1):
            try:
                if not isinstance(result := future.result(), _NotKept):
                    return result
                future = submit(whole, parcel, workers=[result.address], allow_other_workers=True)
            except (CancelledError, KilledWorker):
                client.nthreads()  # a round trip, by which time the losses have been reported
                future = submit(whole, parcel)
        return future.result()

    window = 4 * max(sum(client.nthreads().values()), 1)
    pending: deque[tuple[_Parcel, Any]] = deque()
    for number, parcel in enumerate(parcels):
        pending.append((parcel, submit(whole if number < window else named, parcel)))
        if len(pending) > window:
            yield finish(*pending.popleft())
    while pending:
        yield finish(*pending.popleft())
