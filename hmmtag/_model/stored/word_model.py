"""The stored form of the word model, with case and without."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._model.stored.checked import CheckedArrays, fields
from hmmtag._model.stored.loglinear import read_loglinear, store_loglinear
from hmmtag._model.word_model import MAX_SUFFIX_LENGTH, WordModel
from hmmtag._support.container import require

CASED, CASELESS = "word_model", "caseless"


def store_word_model(model: WordModel, prefix: str = CASED) -> dict[str, NDArray[Any]]:
    arrays = fields(prefix, model, "tags known_keys known_tags")
    arrays |= store_loglinear(prefix, model.weights)
    return arrays | (store_word_model(model.caseless, CASELESS) if model.caseless else {})


def read_word_model(read: CheckedArrays, n_tags: int) -> WordModel:
    caseless = _read_one(read, CASELESS, n_tags) if f"{CASELESS}.tags" in read.names else None
    return replace(_read_one(read, CASED, n_tags), caseless=caseless)


def _read_one(read: CheckedArrays, prefix: str, n_tags: int) -> WordModel:
    tags = read.indices(f"{prefix}.tags", np.int32, n_tags)
    require(len(tags) and (np.diff(tags) > 0).all(), "the word model's tags are out of order")
    suffix_length = read.meta["suffix_length"]
    sound = type(suffix_length) is int and 0 <= suffix_length <= MAX_SUFFIX_LENGTH
    require(sound, "bad suffix_length")
    known_keys = read.keys(f"{prefix}.known_keys")
    known_tags = read.indices(f"{prefix}.known_tags", np.int64, 1 << 32, len(known_keys))
    weights = read_loglinear(read, prefix, len(tags))
    return WordModel(tags, suffix_length, known_keys, known_tags, weights)
