"""The tags that each word has had, which the context model takes as evidence."""

import numpy as np
from numpy.typing import NDArray

from hmmtag._model.context import TagDictionary
from hmmtag._model.model import Model
from hmmtag._support.arrays import Ints, add_up, owners, spans, starts, sum_by

LEAST_SHARE = 0.03  # of a word's tokens, for a tag to be in its set
COMMON = 3  # tokens; a rarer word has no features of its own
FREQUENT = 20  # and a word this frequent needs none of its spelling
TAG_SET_BITS = 24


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
        """Number the keys of words that the model has."""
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

    def settled(self, least: int) -> NDArray[np.bool_]:
        """Mark the forms with at least that many tokens, all of one label."""
        return (np.diff(self._start) == 1) & (self._tokens >= least)
