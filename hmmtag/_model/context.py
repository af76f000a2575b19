"""The context model: P(tag | the words around a token, and their tags).

An HMM sees a word only through that word's own state. This log-linear model reads the
neighbours directly, so it makes other mistakes, and the two together make fewer.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words.context import ContextFeatures, ContextVoter
from hmmtag._kernels.words.spelling import word_keys
from hmmtag._model.loglinear import LogLinear
from hmmtag._model.tag_parts import split_tag
from hmmtag._model.word_classes import WordClasses
from hmmtag._support.variants import FAMILIES


@dataclass(frozen=True, eq=False)
class Context:
    """Label k of the weights is the tag tags[k]. A tagger may since have gained other tags.

    marks are the quotes, dashes and brackets that it was trained on; the others of their
    families are read as these. share is its weight in the vote.
    """

    tags: tuple[str, ...]
    marks: tuple[str, ...]
    weights: LogLinear
    share: float

    def voter(self, tags: Sequence[str], classes: WordClasses | None) -> ContextVoter:
        """The same model, for the kernels of a tagger with these tags and word classes."""
        label = {tag: number for number, tag in enumerate(self.tags)}
        label_of = np.array([label.get(tag, -1) for tag in tags], np.int32)
        features = make_features(tags, self.marks, classes)
        return ContextVoter(features, self.weights.classifier, label_of, self.share)


def make_features(
    tags: Sequence[str], marks: Sequence[str], classes: WordClasses | None
) -> ContextFeatures:
    """Features know a tag by its name, so they outlast a change in the tags' numbers."""
    tag_keys = np.zeros((len(tags) + 1, 2), np.uint64)
    tag_keys[1:, 0] = word_keys(list(tags))
    tag_keys[1:, 1] = word_keys([split_tag(tag)[0] for tag in tags])
    stand_ins: dict[str, str] = {}
    for family in FAMILIES:
        for known in [mark for mark in family if mark in marks][:1]:
            stand_ins |= {mark: known for mark in family if mark not in marks}
    return ContextFeatures(
        tag_keys=tag_keys,
        stand_ins=stand_ins,
        classes=classes.table if classes else KeyTable(),
        levels=len(classes.sizes) if classes else 0,
    )
