"""Which tags a known word may take, besides those that it happened to have in training.

A corpus may have "ruins" only as a verb. Words that have some tag just once show how such gaps
get filled: without that token, the tag would have been new to its word. So a log-linear model
learns the odds of each new tag against none, from the word's other tags, its count, its spelling
and its dictionary entry. As in Good-Turing smoothing, those odds act as counts.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear
from hmmtag._loglinear.model import find_parts, split_tag
from hmmtag._tagger._lookup import WordFeatures
from hmmtag._tagger.word_model import WordModel
from hmmtag._train.counting import Observations
from hmmtag._util._memory import KeyTable
from hmmtag._util.arrays import Floats, Ints, sum_by
from hmmtag._words.text import number_distinct

SGD = SGDOptions(epochs=4, rate=0.1, damping=0.15, penalty=3.0)
SUFFIX_LENGTH = 2  # a longer ending would single out the word
TOP = 4  # a word is described by this many of its commonest tags
FEWEST_EXAMPLES = 50  # of new tags; with fewer, nothing is learned
MOST_ODDS = 2.0  # of all a word's new tags together
LEAST_SHARE = 1.5e-3  # of its word's count; a rarer new tag would cost time and seldom win
CHUNK = 4_096  # words scored at a time, to bound memory
NO_COUNTS = np.zeros(0, np.int64), np.zeros(0)


def new_tag_counts(
    seen: Observations, first: NDArray[np.bool_], model: WordModel
) -> tuple[Ints, Floats]:
    """Return the keys word * n_tags + tag of unseen pairs, and the count that each should get."""
    n_tags, n_words = len(seen.tags), len(seen.words)
    word, state = np.divmod(seen.counts.pairs, seen.counts.size)
    order = np.lexsort((-seen.counts.pair_counts, word))
    word, tag, count = word[order], seen.state_tag[state[order]], seen.counts.pair_counts[order]
    rank, total = np.arange(len(word)) - np.searchsorted(word, word), sum_by(word, count, n_words)
    once = np.flatnonzero((count == 1) & (total[word] >= 2))
    if len(once) < FEWEST_EXAMPLES:
        return NO_COUNTS

    commonest = np.full((n_words, TOP + 1), n_tags, np.int64)
    commonest[word[rank <= TOP], rank[rank <= TOP]] = tag[rank <= TOP]
    word_class = number_distinct(split_tag(name)[0] for name in [*seen.tags, ""])[1]
    known = KeyTable(model.known_keys, model.known_tags)
    extractor = WordFeatures(SUFFIX_LENGTH, known, model.classes, model.morphology)
    classed = np.ones(n_words, np.uint8)
    keys, start, found = extractor.extract(seen.words, first.view(np.uint8), classed).arrays()
    listed = np.zeros((n_words, 2), np.int64)  # hashes of its dictionary tags, and of their classes
    if model.morphology and len(model.morphology.dictionary.tags) > 1:
        listed[:] = [model.morphology.features.of_tags(form)[:2] for form in seen.words]
    case = np.array([form[:1].isupper() for form in seen.words]) * (1 + first)

    def features(words: Ints, hidden: Ints, counts: Floats) -> Iterator[NDArray[np.uint64]]:
        """Describe words as if they had these counts, and lacked their tags of these ranks."""
        tags = commonest[words[:, None], np.arange(TOP) + (np.arange(TOP) >= hidden[:, None])]
        size, usual = np.log2(np.maximum(counts, 1)).astype(np.int64), tags[:, 0]
        values = [size, usual, 3 * usual + case[words], 4 * word_class[usual] + np.minimum(size, 3)]
        values += [(tags < n_tags).sum(axis=1), listed[words, 0] * (n_tags + 1) + usual]
        values.append(listed[words, 1] * (n_tags + 1) + word_class[usual])
        own = np.column_stack([8 * tags, *[8 * v + k for k, v in enumerate(values, 1)]]) + 1
        for w, row in zip(words.tolist(), own.astype(np.uint64), strict=True):
            yield np.concatenate([keys[found[start[w] : start[w + 1]]], row])

    # Each token is left out in turn. Label n_tags is for those whose tag is then not new.
    others = total - sum_by(word[once], count[once], n_words)
    plain = np.flatnonzero((total >= 2) & (others > 0))
    words, lists = np.append(word[once], plain), FeatureLists()
    hidden = np.append(rank[once], np.full(len(plain), TOP))
    for example in features(words, hidden, total[words] - 1):
        lists.append(example)
    labels = np.append(tag[once], np.full(len(plain), n_tags))
    mass = np.append(count[once], others[plain] / (total[plain] - 1))
    targets = Targets(np.arange(len(words) + 1, dtype=np.int64), labels, mass)
    fitted = fit_loglinear(lists, targets, n_tags + 1, SGD, find_parts([*seen.tags, ""]))

    # Numbers and signs keep to the tags of their kind, and a lexicon has said what is missing.
    spelled = np.array([any(map(str.isalpha, form)) for form in seen.words])
    words = np.setdiff1d(word[spelled[word]], seen.evidence.listed_word)
    pairs, counts = [NO_COUNTS[0]], [NO_COUNTS[1]]
    for some in np.array_split(words, len(words) // CHUNK + 1) if len(words) else ():
        rows = features(some, np.full(len(some), TOP), total[some])
        scores = np.array([fitted.classifier.score_all(row) for row in rows], np.float64)
        odds = np.exp(np.minimum(scores[:, :-1] - scores[:, -1:], 30))
        odds /= np.maximum(odds.sum(axis=1, keepdims=True) / MOST_ODDS, 1)
        row, column = np.nonzero(odds >= LEAST_SHARE * (total[some, None] + 1))
        pairs.append(some[row] * n_tags + column)
        counts.append(odds[row, column])
    new = ~np.isin(np.concatenate(pairs), word * n_tags + tag)
    return np.concatenate(pairs)[new], np.concatenate(counts)[new]
