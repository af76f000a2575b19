"""A dictionary as the word model and the context model read it.

The dictionary has no tags. But a lemma's paradigm tells its word class, the edit from a form to
its lemma tells the form's features, and training may have tagged other forms of the same lemma.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear.model import split_tag
from hmmtag._tagger._morphology import MorphologyFeatures, lemma_and_form_keys
from hmmtag._util.arrays import Floats, Ints
from hmmtag._util.checked import CheckedArrays, fields
from hmmtag._words.dictionary import Dictionary, read_stored_dictionary


@dataclass(frozen=True, eq=False)
class Morphology:
    """A dictionary, and the tags that training showed for its lemmas.

    Row k of relatives belongs to the lemma with the key lemma_keys[k]. It has five hashes: of the
    lemma's commonest form, of that form's tag and word class, and of the tag and word class of
    the next commonest form, or two zeros if there is none.
    """

    dictionary: Dictionary
    lemma_keys: NDArray[np.uint64]
    relatives: Ints

    @cached_property
    def features(self) -> MorphologyFeatures:
        """The same, for the kernels."""
        return MorphologyFeatures(self.dictionary, self.lemma_keys, self.relatives)


def find_relatives(
    dictionary: Dictionary,
    words: list[str],
    word: Ints,
    tag: Ints,
    count: Floats,
    tags: Sequence[str],
) -> Morphology:
    """Group the counts of (word, tag) pairs by the words' lemmas."""
    lemma, form = lemma_and_form_keys(dictionary.automaton, words)[:, word]
    hashes = np.array([[_hash(name), _hash(split_tag(name)[0])] for name in tags], np.int64)
    order = np.lexsort((-count, lemma))
    order = order[lemma[order] > 0]
    lemma, form, tag = lemma[order], form[order], tag[order]

    keys, commonest, row = np.unique(lemma, return_index=True, return_inverse=True)
    relatives = np.zeros((len(keys), 5), np.int64)
    relatives[:, 0], relatives[:, 1:3] = form[commonest], hashes[tag[commonest]]
    others = np.flatnonzero(form != relatives[row, 0])
    rows, first = np.unique(row[others], return_index=True)
    relatives[rows, 3:] = hashes[tag[others[first]]]
    return Morphology(dictionary, keys.astype(np.uint64), relatives)


def _hash(name: str) -> int:
    """Unlike a tag's number, this stays the same when further training adds tags."""
    return 1 + zlib.crc32(name.encode("utf-8", "surrogatepass")) % 0xFFFF


def store_morphology(morphology: Morphology) -> dict[str, NDArray[Any]]:
    """Return the arrays for a file, without those of the dictionary."""
    return fields("morphology", morphology, "lemma_keys relatives")


def read_morphology(read: CheckedArrays) -> Morphology | None:
    if (dictionary := read_stored_dictionary(read)) is None:
        return None
    keys = read.keys("morphology.lemma_keys")
    return Morphology(dictionary, keys, read.array("morphology.relatives", np.int64, len(keys), 5))
