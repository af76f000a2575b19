"""Fitting the context model, which guesses a token's tag from its surroundings.

It is the mean of two models. Both read the words around a token. One also reads those words'
usual tags, and the other their actual ones: the treebank's in training, and the unsplit model's
best in tagging. A single model with all the features would lean on the actual tags, which are
never wrong while it learns.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear, rounded, weighted_sum
from hmmtag._loglinear.model import LogLinear, extend_parts, find_parts
from hmmtag._tagger._context import ALL_VIEWS, VIEWS
from hmmtag._tagger.context import Context, TagDictionary, labels_of, make_features
from hmmtag._tagger.lookup import stray_share
from hmmtag._tagger.model import Model
from hmmtag._util.arrays import Ints, add_up, owners, spans, starts, sum_by
from hmmtag._util.threads import ordered_map
from hmmtag._words.variants import FAMILIES

SGD = SGDOptions(
    epochs=10, rate=0.3, damping=0, penalty=0, adaptive=True, dropout=0.4, smallest=0.04, easy=0.03
)
CONTINUED_SGD = SGD._replace(epochs=3, rate=0.08, dropout=0.3, easy=0.0)  # for later sentences
SMALLEST = 0.15  # weights nearer to zero are dropped
SHARE = 0.5  # the context model's weight in the vote with the HMMs
SHARE_WITH_PARTS = 0.35  # less where tags have parts, as the HMMs have learned how those agree

# A word with this many tokens and one tag teaches little, so only a share of them are examples.
UNAMBIGUOUS = 20
UNAMBIGUOUS_SHARE = 0.25
UNCASED_SHARE = 0.1  # the share of sentences read without case, as some will be in tagging
# With fewer tokens than LARGE, the features of verbs only fit noise. A fit then also varies more
# with its seed, so several of each view are averaged.
LARGE, FITS_IF_SMALL = 30_000, 3
MOST_EXAMPLES = 700_000  # a larger corpus is sampled, which bounds the memory

LEAST_SHARE = 0.03  # a word's tag set holds the tags that have this share of its tokens
COMMON = 6  # a word with fewer tokens has no features of its own
FREQUENT = 100  # a word with this many tokens needs no features of its spelling
TAG_SET_BITS = 24


def fit_context(corpus: NumberedCorpus, base: Model, seed: int, threads: int = 1) -> Context:
    """Fit to the corpus that the unsplit model was trained on."""
    marks = _usual_marks(corpus)
    sees_verbs = corpus.n_tokens >= LARGE
    n_fits = len(VIEWS) * (1 if sees_verbs else FITS_IF_SMALL)
    examples, parts = _Examples(corpus, base, base.tags, marks, sees_verbs), find_parts(base.tags)

    def fit(number: int) -> LogLinear:
        own = n_fits * seed + number
        lists, targets = examples.draw(VIEWS[number % len(VIEWS)], own)
        return fit_loglinear(lists, targets, len(base.tags), SGD._replace(seed=own), parts)

    models = list(ordered_map(fit, range(n_fits), threads))
    weights = rounded(weighted_sum(models, 1 / len(models)), SMALLEST)
    return Context(
        base.tags,
        marks,
        examples.dictionary,
        weights,
        SHARE_WITH_PARTS if parts else SHARE,
        sees_verbs,
    )


def continue_context(context: Context, corpus: NumberedCorpus, base: Model) -> Context:
    """Train further on new sentences. base is the unsplit model, which has counted them too."""
    old, known = context.weights, set(context.tags)
    tags = (*context.tags, *sorted(tag for tag in corpus.tags if tag not in known))
    parts = old.parts and extend_parts(old.parts, tags)
    if old.parts and not parts:  # no room for the new tags, so it will have no say about them
        tags, parts = context.tags, old.parts
    examples = _Examples(corpus, base, tags, context.marks, context.sees_verbs)
    lists, targets = examples.draw(ALL_VIEWS, 0)
    weights = replace(old, n_labels=len(tags), parts=parts)
    if len(targets.labels):
        weights = rounded(
            fit_loglinear(lists, targets, len(tags), CONTINUED_SGD, parts, weights), SMALLEST
        )
    return replace(context, tags=tags, dictionary=examples.dictionary, weights=weights)


class _Examples:
    """The tokens of a corpus, all of which the unsplit model has counted. tags names the labels."""

    def __init__(
        self,
        corpus: NumberedCorpus,
        base: Model,
        tags: tuple[str, ...],
        marks: tuple[str, ...],
        sees_verbs: bool,
    ):
        self._corpus, self._uncased_share = corpus, 1.0 if base.usual_case else UNCASED_SHARE
        word_keys, words = make_features(tags, marks).word_keys, base.emissions.words
        word_tags = WordTags(base, word_keys(words), labels_of(base.tags, tags))
        self.dictionary = word_tags.dictionary()
        self._features = make_features(
            tags, marks, self.dictionary, words, base.word_model, sees_verbs
        )

        # These arrays have an item for each distinct (word, tag) pair of the corpus.
        form = word_tags.forms(word_keys(corpus.words))[corpus.pair_word]
        self._labels = labels_of(corpus.tags, tags)[corpus.pair_tag]
        self._entries = word_tags.without(form, self._labels).entries()
        chance = np.where(word_tags.unambiguous(UNAMBIGUOUS)[form], UNAMBIGUOUS_SHARE, 1.0)
        chance[self._labels < 0] = 0
        self._chance = chance * min(
            1.0, MOST_EXAMPLES / max(float(np.sum(chance * corpus.pair_count)), 1.0)
        )

    def draw(self, views: int, seed: int) -> tuple[FeatureLists, Targets]:
        """Sample the tokens, and return their features and labels. views selects the features."""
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


class WordTags:
    """How often each word of a model has had each label. A lexicon's entry counts as one token.

    word_keys has a key for each of the model's words, and label_of a label for each of its tags.
    """

    def __init__(self, model: Model, word_keys: NDArray[np.uint64], label_of: Ints):
        self._keys, form_of = np.unique(word_keys, return_inverse=True)
        word, state = np.divmod(model.counts.pairs, model.counts.size)
        tag, count = model.state_tag[state], model.counts.pair_counts
        self._tokens = sum_by(form_of[word], count, len(self._keys))
        if listed := model.evidence:
            word, tag = np.append(word, listed.listed_word), np.append(tag, listed.listed_tag)
            count = np.append(count, np.ones(len(listed.listed_word)))
        self._size, known = int(label_of.max()) + 1, label_of[tag] >= 0
        pairs, self._count = add_up(
            (form_of[word] * self._size + label_of[tag])[known], count[known]
        )
        form, self._label = np.divmod(pairs, self._size)
        self._start = starts(np.bincount(form, minlength=len(self._keys)))

    def forms(self, keys: NDArray[np.uint64]) -> Ints:
        """Return the form number of each key, which must be that of one of the model's words."""
        return np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1).astype(np.int64)

    def dictionary(self) -> TagDictionary:
        forms = np.arange(len(self._keys), dtype=np.int64)
        return self.without(forms, np.full(len(forms), -1))

    def without(self, form: Ints, label: Ints) -> TagDictionary:
        """Return the entry of each form, as it would be without one token of that label.

        A token in training must not see itself, or the entry of a word seen once would give its
        tag away, and the model would learn nothing about unknown words.
        """
        lengths = np.diff(self._start)[form]
        places, owner = spans(self._start[form], lengths), owners(starts(lengths))
        labels = self._label[places]
        count = self._count[places] - (labels == label[owner])
        kept = count >= np.maximum(LEAST_SHARE * sum_by(owner, count, len(form)), 0.5)[owner]
        owner, labels, count = owner[kept], labels[kept], count[kept]

        usual, order = np.full(len(form), -1, np.int64), np.lexsort((-count, owner))
        best = order[np.diff(owner[order], prepend=-1) > 0]
        usual[owner[best]] = labels[best]
        # A set's hash is the sum of a scrambled number for each of its labels.
        codes = np.array([pow(48271, k + 5, (1 << 31) - 1) for k in range(self._size)], np.float64)
        tag_set = sum_by(owner, codes[labels], len(form)).astype(np.int64) % (1 << TAG_SET_BITS)
        frequency = np.digitize(self._tokens[form], (COMMON, FREQUENT)).astype(np.int64)
        return TagDictionary(self._keys[form], usual, tag_set, frequency)

    def unambiguous(self, least: int) -> NDArray[np.bool_]:
        """Mark the forms with at least that many tokens, all of one label."""
        return (np.diff(self._start) == 1) & (self._tokens >= least)


def _usual_marks(corpus: NumberedCorpus) -> tuple[str, ...]:
    """Return the punctuation marks that are common among their variants, such as quotes."""
    counts = sum_by(corpus.pair_word, corpus.pair_count, len(corpus.words))
    count = dict(zip(corpus.words, counts.tolist(), strict=True))
    return tuple(
        mark
        for family in FAMILIES
        for mark in family
        if count.get(mark, 0) > stray_share(family) * sum(count.get(other, 0) for other in family)
    )
