"""Fitting the context model to a treebank.

It is the mean of two models. Both read the words around a token. One also reads those words'
usual tags, and the other their actual ones: the treebank's in training, and the unsplit model's
best in tagging. A single model with all the features would lean on the actual tags, which are
never wrong while it learns.
"""

from dataclasses import replace

import numpy as np

from hmmtag._kernels.words.context import ALL_VIEWS, VIEWS
from hmmtag._kernels.words.loglinear import FeatureLists
from hmmtag._model.context import Context, labels_of, make_features
from hmmtag._model.loglinear import LogLinear
from hmmtag._model.lookup import stray_share
from hmmtag._model.model import Model
from hmmtag._model.tag_parts import extend_parts, find_parts
from hmmtag._support.arrays import Ints, sum_by
from hmmtag._support.threads import ordered_map
from hmmtag._support.variants import FAMILIES
from hmmtag._training.estimation.loglinear import (
    Descent,
    Targets,
    fit_loglinear,
    rounded,
    weighted_sum,
)
from hmmtag._training.running.shards import NumberedCorpus
from hmmtag._training.splitting.tag_dictionary import WordTags

DESCENT = Descent(epochs=7, rate=0.3, pace=0, penalty=0, adaptive=True, dropout=0.15)
FURTHER = DESCENT._replace(epochs=3, rate=0.05, dropout=0.0)  # for sentences that come later
SMALLEST = 0.15  # weights nearer to zero are dropped
SHARE = 0.5  # of the vote
SHARE_WITH_PARTS = 0.35  # such tags are many, and the HMMs have learned how they agree

# A word with this many tokens and one tag leaves nothing to decide, so few of them are examples.
SETTLED = 20
SETTLED_SHARE = 0.25
UNCASED_SHARE = 0.1  # the share of sentences read without case, as some will be in tagging
MOST_EXAMPLES = 700_000  # a larger corpus is sampled, which bounds the memory


def fit_context(corpus: NumberedCorpus, base: Model, seed: int, threads: int = 1) -> Context:
    """Fit to the corpus that the unsplit model was trained on."""
    marks = _usual_marks(corpus)
    examples, parts = _Tokens(corpus, base, base.tags, marks), find_parts(base.tags)

    def fit(views: int) -> LogLinear:
        own = len(VIEWS) * seed + VIEWS.index(views)
        lists, targets = examples.draw(views, own)
        return fit_loglinear(lists, targets, len(base.tags), DESCENT._replace(seed=own), parts)

    models = list(ordered_map(fit, VIEWS, threads))
    weights = rounded(weighted_sum(models, 1 / len(models)), SMALLEST)
    return Context(
        base.tags, marks, examples.dictionary, weights, SHARE_WITH_PARTS if parts else SHARE
    )


def continue_context(context: Context, corpus: NumberedCorpus, base: Model) -> Context:
    """Train further on new sentences. base is the unsplit model, which has counted them too."""
    old, known = context.weights, set(context.tags)
    tags = (*context.tags, *sorted(tag for tag in corpus.tags if tag not in known))
    parts = old.parts and extend_parts(old.parts, tags)
    if old.parts and not parts:  # no room for the new tags, so it will have no say about them
        tags, parts = context.tags, old.parts
    examples = _Tokens(corpus, base, tags, context.marks)
    lists, targets = examples.draw(ALL_VIEWS, 0)
    weights = replace(old, n_labels=len(tags), parts=parts)
    if len(targets.labels):
        weights = rounded(
            fit_loglinear(lists, targets, len(tags), FURTHER, parts, weights), SMALLEST
        )
    return replace(context, tags=tags, dictionary=examples.dictionary, weights=weights)


class _Tokens:
    """The tokens of a corpus, all of which the unsplit model has counted. tags names the labels."""

    def __init__(
        self, corpus: NumberedCorpus, base: Model, tags: tuple[str, ...], marks: tuple[str, ...]
    ):
        self._corpus, self._uncased_share = corpus, 1.0 if base.usual_case else UNCASED_SHARE
        word_keys, words = make_features(tags, marks).word_keys, base.emissions.words
        word_tags = WordTags(base, word_keys(words), labels_of(base.tags, tags))
        self.dictionary = word_tags.dictionary()
        self._features = make_features(tags, marks, self.dictionary, words, base.word_model.classes)

        # By the corpus's (word, tag) pairs:
        form = word_tags.forms(word_keys(corpus.words))[corpus.pair_word]
        self._labels = labels_of(corpus.tags, tags)[corpus.pair_tag]
        self._entries = word_tags.without(form, self._labels).entries()
        chance = np.where(word_tags.settled(SETTLED)[form], SETTLED_SHARE, 1.0)
        chance[self._labels < 0] = 0
        self._chance = chance * min(
            1.0, MOST_EXAMPLES / max(float(np.sum(chance * corpus.pair_count)), 1.0)
        )

    def draw(self, views: int, seed: int) -> tuple[FeatureLists, Targets]:
        """Sample the tokens, and return their features and labels. views is one of the kernel's."""
        corpus, lists, random = self._corpus, FeatureLists(), np.random.default_rng(seed)
        chosen: list[Ints] = []
        for tokens, start in corpus:
            draws = random.random(len(tokens))
            draws[0] *= bool(chosen)  # so that there is at least one example
            wanted = draws < self._chance[tokens]
            self._features.extract(
                lists,
                views,
                words=corpus.words,
                word_of=corpus.pair_word[tokens].astype(np.int64),
                labels=self._labels[tokens],
                entries=self._entries[tokens],
                wanted=wanted.view(np.uint8),
                sentence_start=start.astype(np.int64),
                uncased=(random.random(len(start)) < self._uncased_share).view(np.uint8),
            )
            chosen.append(self._labels[tokens[wanted]])
        labels = np.concatenate(chosen)
        return lists, Targets(
            np.arange(len(labels) + 1, dtype=np.int64), labels, np.ones(len(labels))
        )


def _usual_marks(corpus: NumberedCorpus) -> tuple[str, ...]:
    """The marks that are more than strays among their family."""
    counts = sum_by(corpus.pair_word, corpus.pair_count, len(corpus.words))
    count = dict(zip(corpus.words, counts.tolist(), strict=True))
    return tuple(
        mark
        for family in FAMILIES
        for mark in family
        if count.get(mark, 0) > stray_share(family) * sum(count.get(other, 0) for other in family)
    )
