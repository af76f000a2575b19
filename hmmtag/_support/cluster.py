"""Mapping work over the workers of a Dask cluster, with results in a fixed order.

Data is scattered straight to the workers. A worker that dies takes its data along, so
whatever is lost is sent again from here.
"""

import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

ATTEMPTS = 5  # for one piece of work, before the cluster's error is passed on


def check_client(client: Any) -> None:
    if not all(hasattr(client, method) for method in ("scatter", "submit", "nthreads")):
        raise TypeError(f"client must be a dask.distributed.Client, got {client!r:.60}")


class Scattered:
    """Items that are sent to the workers once, and used by many calls of `map`.

    items must give the same items each time it is called.
    """

    def __init__(self, client: Any, items: Callable[[], Iterable[Any]]):
        check_client(client)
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
    """Yield function(shared, item) for items that are used once, reading only a few ahead."""
    check_client(client)
    parcels = (_Parcel(client, item, lambda item=item: item) for item in items)  # type: ignore[misc]
    return _run(client, function, shared, parcels)


class _Box:
    """Keeps Dask from looking inside a list or tuple."""

    def __init__(self, contents: Any):
        self.contents = contents


class _Parcel:
    """A value on the cluster, and the way to get it again."""

    def __init__(self, client: Any, value: Any, recover: Callable[[], Any]):
        self._client, self._recover = client, recover
        self._send(value)

    def _send(self, value: Any) -> None:
        for attempts_left in reversed(range(ATTEMPTS)):
            try:
                key = f"hmmtag-{uuid.uuid4().hex}"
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
    client: Any, function: Callable[[Any, Any], Any], shared: Any, parcels: Iterable[_Parcel]
) -> Iterator[Any]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    common = _Parcel(client, shared, lambda: shared)

    def submit(parcel: _Parcel) -> Any:
        return client.submit(_unboxed, function, common.future(), parcel.future(), pure=False)

    def finish(parcel: _Parcel, future: Any) -> Any:
        for _ in range(ATTEMPTS - 1):
            try:
                return future.result()
            except (CancelledError, KilledWorker):
                client.nthreads()  # a round trip, by which time the losses have been reported
                future = submit(parcel)
        return future.result()

    window = 4 * max(sum(client.nthreads().values()), 1)
    pending: deque[tuple[_Parcel, Any]] = deque()
    for parcel in parcels:
        pending.append((parcel, submit(parcel)))
        if len(pending) > window:
            yield finish(*pending.popleft())
    while pending:
        yield finish(*pending.popleft())


def _unboxed(function: Callable[[Any, Any], Any], shared: _Box, item: _Box) -> Any:
    return function(shared.contents, item.contents)
