"""Sentences that stream when they are iterated, but can also be measured and indexed."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar, overload

from hmmtag._formats.syntax.sentences import NumberedSentences

Item = TypeVar("Item")

MOST_KEPT_TOKENS = 1 << 22


class LazySentences(Sequence[Item]):
    """Subclasses supply `_read` and `_lists`.

    list() asks for the length and then iterates. So that this reads only once, measuring keeps
    the numbers for the next pass, unless they are too many. Indexing loads and keeps everything.
    """

    _length: int | None = None
    _items: list[Item] | None = None

    def _read(self) -> Iterator[NumberedSentences]:
        raise NotImplementedError

    def _lists(self, batches: Iterator[NumberedSentences]) -> Iterator[list[Item]]:
        raise NotImplementedError

    def _numbered(self) -> Iterator[NumberedSentences]:
        """Make one pass, with no object for a token."""
        yield from vars(self).pop("_measured", None) or self._read()

    def __iter__(self) -> Iterator[Item]:
        for some in self._lists(self._numbered()):
            yield from some

    def __len__(self) -> int:
        if self._length is None:
            kept, length, tokens = [], 0, 0
            for batch in self._read():
                length, tokens = length + len(batch), tokens + len(batch.word)
                kept.append(batch)
                if tokens > MOST_KEPT_TOKENS:
                    kept.clear()
            self._length, self._measured = length, kept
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
