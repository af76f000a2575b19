"""Fitting the context model to a treebank."""

import numpy as np

from hmmtag._kernels.words.loglinear import FeatureLists
from hmmtag._model.context import Context, make_features
from hmmtag._model.lookup import STRAY
from hmmtag._model.model import Model
from hmmtag._model.tag_parts import find_parts
from hmmtag._support.arrays import sum_by
from hmmtag._support.variants import FAMILIES
from hmmtag._training.estimation.loglinear import Descent, Targets, fit_loglinear
from hmmtag._training.running.shards import NumberedCorpus

DESCENT = Descent(epochs=5, rate=0.25, pace=0, penalty=0, adaptive=True, dropout=0.3, smallest=0.05)
SHARE = 0.45


def fit_context(corpus: NumberedCorpus, base: Model, seed: int) -> Context:
    """Fit to the corpus that the unsplit model was trained on."""
    marks = _usual_marks(corpus)
    features, lists, tags = make_features(corpus.tags, marks, None), FeatureLists(), []
    for tokens, start in corpus:
        words, tag = corpus.pair_word[tokens], corpus.pair_tag[tokens].astype(np.int64)
        features.extract(
            lists,
            corpus.words,
            words.astype(np.int64),
            tag,
            start.astype(np.int64),
            base.usual_case,
        )
        tags.append(tag)
    labels = np.concatenate(tags)
    targets = Targets(np.arange(len(labels) + 1, dtype=np.int64), labels, np.ones(len(labels)))
    descent, parts = DESCENT._replace(seed=seed), find_parts(corpus.tags)
    weights = fit_loglinear(lists, targets, len(corpus.tags), descent, parts)
    return Context(tuple(corpus.tags), marks, weights, SHARE)


def _usual_marks(corpus: NumberedCorpus) -> tuple[str, ...]:
    """The marks that are more than strays among their family."""
    counts = sum_by(corpus.pair_word, corpus.pair_count, len(corpus.words))
    count = dict(zip(corpus.words, counts.tolist(), strict=True))
    return tuple(
        mark
        for family in FAMILIES
        for mark in family
        if count.get(mark, 0) > STRAY * sum(count.get(other, 0) for other in family)
    )
