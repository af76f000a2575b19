"""P(tag | the tag before) from the parts of the two, so that agreement is learned once.

That a dative plural follows a dative plural holds for adjectives, nouns and articles alike. A
table of whole tags must see each pair, but this model shares what it sees between all of them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.words.spelling import word_keys
from hmmtag._model.loglinear import LogLinear
from hmmtag._model.tag_parts import split_tag
from hmmtag._support.arrays import Floats, normalised

BOUNDARY = ""  # its name among the tags, which are never empty
MOST_PARTS = 24  # of one tag


def features_of(tag: str) -> NDArray[np.uint64]:
    """The keys of a tag's parts, each alone and together with its word class."""
    word_class, *others = split_tag(tag)[:MOST_PARTS]
    return word_keys(["|", word_class, *others, *(f"{word_class}|{part}" for part in others)])


def tag_bigram(agreement: LogLinear | None, tags: Sequence[str]) -> Floats | None:
    """Return the matrix of P(c | b). The last row and column are the boundary's."""
    if agreement is None:
        return None
    score = agreement.classifier.score_all
    scores = np.array([score(features_of(tag)) for tag in [*tags, BOUNDARY]], np.float64)
    return normalised(np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -50)), 0.0)
