"""A table with a row for each word, made from arrays, with no Python object for a word."""

from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotator.analysis import AnnotatedBatch
from hmmtag._annotator.model import Analysis
from hmmtag._util.arrays import Ints, owners

COLUMNS = ["doc_id", "sentence_id", "word_id", *Analysis._fields, "start", "end", "confidence"]


class Strings(NamedTuple):
    """A column in which row i holds values[codes[i]]. A value may be None, or occur twice."""

    values: list[str | None]
    codes: Ints


def word_columns(annotated: AnnotatedBatch) -> dict[str, NDArray[Any] | Strings]:
    """Return COLUMNS for the words of a batch.

    doc_id is the position of the word's text, from 0. Sentences count from 1 in each text, and
    words from 1 in each sentence, as in CoNLL-U. confidence is NaN if it was not asked for.
    """
    batch, analysed, texts = annotated
    sentence = owners(batch.sentence_start)
    text = owners(texts.first_sentence)[sentence]
    used = np.zeros(len(analysed.analyses), np.bool_)
    used[analysed.pairs] = True
    codes = np.cumsum(used, dtype=np.int32)[analysed.pairs] - 1
    analyses = list(map(analysed.analyses.__getitem__, np.flatnonzero(used).tolist()))
    strings = {
        name: Strings(list(map(itemgetter(place), analyses)), codes)
        for place, name in enumerate(Analysis._fields)
    }
    confidence = analysed.confidence
    return {
        "doc_id": text + texts.first,
        "sentence_id": sentence - texts.first_sentence[text] + (texts.sentences_before + 1),
        "word_id": np.arange(1, len(sentence) + 1) - batch.sentence_start[sentence],
        **strings,
        "start": batch.start - texts.offset[text],
        "end": batch.end - texts.offset[text],
        "confidence": np.full(len(text), np.nan, np.float32) if confidence is None else confidence,
    }
