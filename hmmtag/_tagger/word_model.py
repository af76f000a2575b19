"""The word model, g(tag | spelling): what a word's form says about its tag."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear.model import LogLinear, read_loglinear, store_loglinear
from hmmtag._tagger._lookup import Guesser, WordFeatures
from hmmtag._tagger.morphology import Morphology, read_morphology, store_morphology
from hmmtag._util._memory import KeyTable
from hmmtag._util.arrays import Floats, Ints
from hmmtag._util.checked import CheckedArrays, fields
from hmmtag._util.container import require
from hmmtag._words._spelling import word_keys
from hmmtag._words.classes import WordClasses, read_word_classes, store_word_classes

MAX_SUFFIX_LENGTH = 10
CUTOFF = 1e-3  # a tag is no candidate for a word if it is this much less likely than the best
CASED, CASELESS, CLASSES = "word_model", "caseless", "classes"  # prefixes of the arrays in a file


@dataclass(frozen=True, eq=False)
class WordModel:
    """A log-linear model over the features of a spelling.

    Its labels are the open tags, those that rare words take: label k is tag tags[k].
    known_keys and known_tags give the two commonest tags of each training word, which are
    features of the words related to it. A word's classes, if raw text gave any, are features too,
    and so is its morphology, if there was a dictionary.
    caseless is the model of the same words without their case, unless they never had any.
    """

    tags: Ints
    suffix_length: int
    known_keys: NDArray[np.uint64]
    known_tags: Ints
    weights: LogLinear
    classes: WordClasses | None = None
    caseless: "WordModel | None" = None
    morphology: Morphology | None = None

    @cached_property
    def guesser(self) -> Guesser:
        """The same model, for the kernels."""
        known = KeyTable(self.known_keys, self.known_tags)
        weights = self.weights.filled(self.weights.width // 2 + 1)
        features = WordFeatures(self.suffix_length, known, self.classes, self.morphology)
        return Guesser(weights.classifier, features)

    def guess(
        self, words: list[str], first: NDArray[np.bool_], cutoff: float = CUTOFF
    ) -> tuple[Ints, Ints, Floats]:
        """Return (word numbers, tags, probabilities). first marks sentence-initial words."""
        numbers, labels, probabilities = self.guesser.guess_all(words, first.view(np.uint8), cutoff)
        return numbers, self.tags[labels], probabilities


def store_word_model(model: WordModel, words: list[str]) -> dict[str, NDArray[Any]]:
    """Return the arrays for a file. known_keys is left out if the keys of words give it."""
    arrays = _store_one(CASED, model, words)
    if model.caseless:
        arrays |= _store_one(CASELESS, model.caseless, [])  # Unicode's cases may change
    if model.classes:
        arrays |= store_word_classes(CLASSES, model.classes)
    if model.morphology:
        arrays |= store_morphology(model.morphology)
    return arrays


def read_word_model(read: CheckedArrays, n_tags: int, words: list[str]) -> WordModel:
    classes = read_word_classes(read, CLASSES) if f"{CLASSES}.keys" in read.names else None
    morphology = read_morphology(read)
    model = _read_one(read, CASED, n_tags, words, classes, morphology)
    if f"{CASELESS}.tags" not in read.names:
        return model
    return replace(model, caseless=_read_one(read, CASELESS, n_tags, [], classes, morphology))


def _store_one(prefix: str, model: WordModel, words: list[str]) -> dict[str, NDArray[Any]]:
    arrays = fields(prefix, model, "tags known_tags") | store_loglinear(prefix, model.weights)
    if not np.array_equal(model.known_keys, word_keys(words)):
        arrays |= fields(prefix, model, "known_keys")
    return arrays


def _read_one(
    read: CheckedArrays,
    prefix: str,
    n_tags: int,
    words: list[str],
    classes: WordClasses | None,
    morphology: Morphology | None,
) -> WordModel:
    tags = read.indices(f"{prefix}.tags", np.int32, n_tags)
    require(len(tags) and (np.diff(tags) > 0).all(), "the word model's tags are out of order")
    suffix_length = read.meta["suffix_length"]
    sound = type(suffix_length) is int and 0 <= suffix_length <= MAX_SUFFIX_LENGTH
    require(sound, "bad suffix_length")
    name = f"{prefix}.known_keys"
    known_keys = read.keys(name) if name in read.names else word_keys(words)
    known_tags = read.indices(f"{prefix}.known_tags", np.int64, 1 << 32, len(known_keys))
    weights = read_loglinear(read, prefix, len(tags))
    return WordModel(
        tags, suffix_length, known_keys, known_tags, weights, classes, None, morphology
    )
