"""A sequence that streams when it is iterated, but can also be measured and indexed."""

import marshal
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import IO, Any, TypeVar, overload

Item = TypeVar("Item")

_IN_MEMORY = 50_000  # items that measuring holds at a time


class LazyList(Sequence[Item]):
    """Subclasses supply `_read`, whose items are made of lists, tuples and strings.

    list() asks for the length and then iterates. So that this reads only once, measuring keeps
    what it has read for the next pass. Indexing loads all the items, and keeps them.
    """

    _length: int | None = None
    _measured: Iterator[Item] | None = None
    _items: list[Item] | None = None

    def _read(self) -> Iterator[Item]:
        raise NotImplementedError

    def __iter__(self) -> Iterator[Item]:
        yield from vars(self).pop("_measured", None) or self._read()

    def __len__(self) -> int:
        if self._length is None:
            self._length, self._measured = _measure(self._read())
        return self._length

    def __bool__(self) -> bool:
        return any(True for _ in self._read()) if self._length is None else self._length > 0

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        if self._items is None:
            self._items = list(iter(self))
            self._length = len(self._items)
        return self._items[index]

    def __getstate__(self) -> dict[str, Any]:
        kept = ("_length", "_measured", "_items")
        return {name: value for name, value in vars(self).items() if name not in kept}


def _measure(items: Iterator[Item]) -> tuple[int, Iterator[Item]]:
    """Count the items, and return them again. All but the first wait in a temporary file."""
    first: list[Any] = list(islice(items, _IN_MEMORY))
    if len(first) < _IN_MEMORY:
        return len(first), iter(first)
    import tempfile
    import weakref

    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        count, sizes = len(first), []
        some: list[Any]
        while some := list(islice(items, _IN_MEMORY // 10)):
            count += len(some)
            sizes.append(file.write(marshal.dumps(some)))
        again = _replay(first, file, sizes)
        weakref.finalize(again, on_failure.pop_all().close)
    return count, again


def _replay(first: list[Item], file: IO[bytes], sizes: list[int]) -> Iterator[Item]:
    yield from first
    first.clear()
    file.seek(0)
    for size in sizes:
        yield from marshal.loads(file.read(size))
