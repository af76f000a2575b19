"""The context model: P(tag | the words around a token, and their tags).

An HMM sees a word only through that word's own state. This log-linear model reads the
neighbours directly, so it makes other mistakes, and the two together make fewer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._shortlist import ShortlistScorer
from hmmtag._loglinear.model import LogLinear, read_loglinear, split_tag, store_loglinear
from hmmtag._tagger._context import ContextFeatures, ContextVoter, pack_entries
from hmmtag._tagger.word_model import WordModel
from hmmtag._util._memory import KeyTable
from hmmtag._util.arrays import Ints
from hmmtag._util.checked import CheckedArrays, fields, strings
from hmmtag._util.container import require
from hmmtag._util.errors import MAX_TAGS
from hmmtag._words.text import number_distinct
from hmmtag._words.variants import FAMILIES

LONG_ROW = 5  # a feature with more weights than this is common, and is scored from a dense row


class TagDictionary(NamedTuple):
    """What training showed of each word, whatever its case.

    The word with the key keys[w] most often has the label usual[w], or none if that is -1.
    tag_set[w] is a hash of all its labels. frequency[w] is 0, 1 or 2 for rare, common, frequent.
    """

    keys: NDArray[np.uint64]
    usual: Ints
    tag_set: Ints
    frequency: Ints

    def entries(self) -> Ints:
        """Each word's entry, as the kernel reads it."""
        return pack_entries(self.usual, self.tag_set, self.frequency)


@dataclass(frozen=True, eq=False)
class Context:
    """Label k of the weights is the tag tags[k]. A tagger may since have gained other tags.

    marks are the quotes, dashes and brackets that it was trained on; the others of their
    families are read as these. share is its weight in the vote. sees_verbs says whether it has
    the features of auxiliaries, which came with format version 4. So did limit: the most by which
    a known word's own features may favour one tag over another, or 0 for no limit.
    """

    tags: tuple[str, ...]
    marks: tuple[str, ...]
    dictionary: TagDictionary
    weights: LogLinear
    share: float
    sees_verbs: bool = True
    limit: float = 7.0

    def voter(self, tags: Sequence[str], words: list[str], word_model: WordModel) -> ContextVoter:
        """The same model, for the kernels of a tagger with these tags, words and word model."""
        features = make_features(
            self.tags, self.marks, self.dictionary, words, word_model, self.sees_verbs
        )
        label_of = labels_of(tags, self.tags).astype(np.int32)
        scorer = ShortlistScorer(self.weights, max(LONG_ROW, self.weights.width // 16))
        return ContextVoter(features, scorer, label_of, self.share, self.limit)


def labels_of(tags: Sequence[str], labelled: Sequence[str]) -> Ints:
    """Return the place of each tag among the labelled ones, or -1."""
    label = {tag: number for number, tag in enumerate(labelled)}
    return np.array([label.get(tag, -1) for tag in tags], np.int64)


def make_features(
    tags: Sequence[str],
    marks: Sequence[str],
    dictionary: TagDictionary | None = None,
    words: Sequence[str] = (),
    word_model: WordModel | None = None,
    sees_verbs: bool = False,
) -> ContextFeatures:
    """Return the feature extractor. words must include those of the dictionary.

    Without a dictionary, only its `word_keys` is of use: it gives the keys to build one with.
    """
    stand_ins: dict[str, str] = {}
    for family in FAMILIES:
        for known in [mark for mark in family if mark in marks][:1]:
            stand_ins |= {mark: known for mark in family if mark not in marks}
    names, kinds = number_distinct(split_tag(tag)[0] for tag in tags)
    sees_verbs &= "VERB" in names and "AUX" in names
    return ContextFeatures(
        kinds=kinds,
        verbs=(names.index("VERB"), names.index("AUX")) if sees_verbs else (-1, -1),
        dictionary=KeyTable(dictionary.keys, dictionary.entries()) if dictionary else KeyTable(),
        words=list(words),
        stand_ins=stand_ins,
        classes=word_model and word_model.classes,
        morphology=word_model and word_model.morphology,
    )


def store_context(context: Context | None) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Return what to add to a file's header, and to its arrays."""
    if context is None:
        return {}, {}
    meta = {"tags": context.tags, "marks": context.marks, "share": context.share}
    meta |= {"sees_verbs": context.sees_verbs, "limit": context.limit}
    arrays = fields("dictionary", context.dictionary, "keys usual tag_set frequency")
    return {"context": meta}, arrays | store_loglinear("context", context.weights)


def read_context(read: CheckedArrays) -> Context | None:
    if "context" not in read.meta:
        return None
    meta = read.meta["context"]
    tags, marks = strings(meta["tags"], "context tags"), strings(meta["marks"], "marks")
    require(0 < len(set(tags)) == len(tags) <= MAX_TAGS, "the context model's tags are unsound")
    require(type(meta["share"]) is float and 0 <= meta["share"] <= 1, "bad context share")
    limit = meta.get("limit", 0.0)
    require(type(limit) is float and 0 <= limit <= 1e6, "bad context limit")
    weights = read_loglinear(read, "context", len(tags))
    keys = read.keys("dictionary.keys")
    dictionary = TagDictionary(
        keys,
        read.values("dictionary.usual", -1, len(tags) - 1, len(keys), dtype=np.int64),
        read.indices("dictionary.tag_set", np.int64, 1 << 32, len(keys)),
        read.indices("dictionary.frequency", np.int64, 3, len(keys)),
    )
    sees_verbs = meta.get("sees_verbs") is True
    return Context(tuple(tags), tuple(marks), dictionary, weights, meta["share"], sees_verbs, limit)
