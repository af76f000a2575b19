"""Changes to the bytes of a file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmmtag._formats.syntax.sentences import Place
from hmmtag._kernels.files.assembly import splice
from hmmtag._support.arrays import Ints, starts


class Edits(NamedTuple):
    """The bytes from places[i, 0] to places[i, 1] give way to texts[chosen[i]]."""

    places: Ints
    texts: list[str]
    chosen: Ints

    @classmethod
    def each(cls, places: Ints | Sequence[Place], texts: list[str]) -> "Edits":
        """Give each place a text of its own."""
        array = np.asarray(places, np.int64).reshape(-1, 2)
        return cls(array, texts, np.arange(len(texts), dtype=np.int32))


def apply_edits(data: bytearray, size: int, edits: list[Edits]) -> bytes:
    """Return data[:size], changed. Texts for the same empty place keep their order."""
    edits = [each for each in edits if len(each.places)] or [Edits.each([], [])]
    if len(edits) == 1:
        return splice(data, size, *edits[0])
    places = np.concatenate([each.places for each in edits])
    firsts = starts(np.array([len(each.texts) for each in edits], np.int64))
    chosen = np.concatenate([each.chosen + firsts[i] for i, each in enumerate(edits)])
    order = np.argsort(places[:, 0], kind="stable")
    texts = [text for each in edits for text in each.texts]
    return splice(data, size, places[order], texts, chosen[order].astype(np.int32))


def texts_at(data: bytearray, places: Ints) -> list[str]:
    return [data[start:end].decode() for start, end in places.tolist()]


def after(places: Ints) -> Ints:
    """Return the empty place at the end of each place."""
    return places[:, [1, 1]]
