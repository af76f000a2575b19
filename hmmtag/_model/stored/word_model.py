"""The stored form of the word model, with case and without."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.words.spelling import word_keys
from hmmtag._model.stored.checked import CheckedArrays, fields
from hmmtag._model.stored.loglinear import read_loglinear, store_loglinear
from hmmtag._model.stored.word_classes import read_word_classes, store_word_classes
from hmmtag._model.word_classes import WordClasses
from hmmtag._model.word_model import MAX_SUFFIX_LENGTH, WordModel
from hmmtag._support.container import require

CASED, CASELESS, CLASSES = "word_model", "caseless", "classes"


def store_word_model(model: WordModel, words: list[str]) -> dict[str, NDArray[Any]]:
    """If words are just those that the word model knows, their keys are left out."""
    arrays = _store_one(CASED, model, words)
    if model.caseless:
        arrays |= _store_one(CASELESS, model.caseless, [])  # Unicode's cases may change
    if model.classes:
        arrays |= store_word_classes(CLASSES, model.classes)
    return arrays


def read_word_model(read: CheckedArrays, n_tags: int, words: list[str]) -> WordModel:
    classes = read_word_classes(read, CLASSES) if f"{CLASSES}.keys" in read.names else None
    model = _read_one(read, CASED, n_tags, words, classes)
    if f"{CASELESS}.tags" not in read.names:
        return model
    return replace(model, caseless=_read_one(read, CASELESS, n_tags, [], classes))


def _store_one(prefix: str, model: WordModel, words: list[str]) -> dict[str, NDArray[Any]]:
    arrays = fields(prefix, model, "tags known_tags") | store_loglinear(prefix, model.weights)
    if not np.array_equal(model.known_keys, word_keys(words)):
        arrays |= fields(prefix, model, "known_keys")
    return arrays


def _read_one(
    read: CheckedArrays, prefix: str, n_tags: int, words: list[str], classes: WordClasses | None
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
    return WordModel(tags, suffix_length, known_keys, known_tags, weights, classes)
