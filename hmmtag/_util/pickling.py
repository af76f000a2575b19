"""Pickling a model as the bytes of its file, at little cost after the first time.

A process pool pickles a model anew for each task. So a model keeps its bytes for as long as it
lives, and bytes that equal those of a living model are not unpacked again. Models never change,
so they can be shared. Comparing the bytes is faster than computing a digest of them.
"""

from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

Model = TypeVar("Model")

_bytes: WeakKeyDictionary[Any, bytes] = WeakKeyDictionary()
# Between two tasks nothing else refers to a worker's model. These keep the last few alive.
_unpacked: deque[Any] = deque(maxlen=4)


def packed(model: Model, pack: Callable[[Model], bytes]) -> bytes:
    """Return pack(model), which is called only the first time."""
    if model not in _bytes:
        _bytes[model] = pack(model)
    return _bytes[model]


def unpacked(data: bytes, kind: type[Model], unpack: Callable[[bytes], Model]) -> Model:
    """Return a living model of this kind that has these bytes, or else unpack(data)."""
    for reference in _bytes.keyrefs():  # a copy, as another thread may be adding one
        if isinstance(model := reference(), kind) and _bytes[model] == data:
            return model
    model = unpack(data)
    _bytes[model] = data
    _unpacked.append(model)
    return model
