"""Where a word's candidates come from: the vocabulary, the word's kind, or the word model.

The word model, g(tag | word), is a log-linear classifier over the features of a spelling.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import unicodedata

import numpy as np

from hmmtag._words.variants import CLOSING_QUOTE, OPENING_QUOTE, normalise

from hmmtag._loglinear._classifier cimport Classifier, FeatureLists, softmax
from hmmtag._util._memory cimport KeyTable
from hmmtag._words._spelling cimport (
    CASE_FEATURE, MAX_FEATURES, Spelling, Text, class_at, classes_of, combine, features, read_text,
    string_of, text_of,
)
from hmmtag._words._vocabulary cimport Query, Vocabulary, is_plain

cdef enum:
    MOST = 64  # guesses for one word, since a trigram search takes their number cubed
    CLASS = 100  # the template of the class features, past those of _words/_spelling.pyx

MOST_GUESSES = MOST


@cython.final
cdef class WordLookup:
    """A model's words, with their case or without. A row is pack(first, size) in candidates.

    vocabulary: word -> its row.
    kind_rows: int64, the row of an unknown word of each Kind, or -1 to ask the word model.
    guesser, guessed_tags (int32): the word model, and the tag of each of its labels.
    unknown_weight: float64 by tag; times g(tag | word) it is an unknown word's emission weight.
    undirected_quote: the row of `"` if the model knows only opening and closing quotes, or -1.
    """

    def __init__(
        self, *, Vocabulary vocabulary not None, candidates, kind_rows, Guesser guesser not None,
        guessed_tags, unknown_weight, undirected_quote,
    ):
        self.vocabulary, self.candidates, self.kind_rows = vocabulary, candidates, kind_rows
        self.guesser, self.guessed_tags, self.unknown_weight = guesser, guessed_tags, unknown_weight
        self.undirected_quote = undirected_quote

    cdef int find_variants(self, Query* queries, Py_ssize_t n, list keep) except -1:
        """Normalise the words that were not found, and look them up again.

        keep holds the new strings, for as long as the queries read them.
        """
        cdef Py_ssize_t i
        for i in range(n):
            if queries[i].found < 0 and not is_plain(queries[i].text):
                word = string_of(queries[i].text)
                # NFC comes first, as the words of a version 1 model are normalised no further.
                self._ask(&queries[i], unicodedata.normalize("NFC", word), keep)
                if queries[i].found < 0:
                    self._ask(&queries[i], normalise(word), keep)
        return 0

    cdef int _ask(self, Query* query, word, list keep) except -1:
        keep.append(word)
        read_text(word, &query.text)
        self.vocabulary.look_up(query, 1)
        return 0

    cdef int direct_quotes(self, Query* queries, Py_ssize_t n) except -1:
        """Let the straight quotes of a sentence open and close in turn.

        If their number is odd, a quotation runs over from or into another sentence. Unless the
        first or the last token shows which, they stay as they are, and the search decides.
        """
        cdef Py_ssize_t i, count = 0
        for i in range(n):
            count += queries[i].found == self.undirected_quote
        if not count:
            return 0
        cdef bint opens = count % 2 == 0 or queries[0].found == self.undirected_quote
        if opens or queries[n - 1].found == self.undirected_quote:
            for i in range(n):
                if queries[i].found == self.undirected_quote:
                    read_text(OPENING_QUOTE if opens else CLOSING_QUOTE, &queries[i].text)
                    self.vocabulary.look_up(&queries[i], 1)
                    opens = not opens
        return 0


@cython.final
cdef class WordFeatures:
    """Extracts the features of a word: its spelling, and any classes and morphology."""

    def __init__(self, int suffix_length, KeyTable known not None, classes=None, morphology=None):
        self.known, self.spelling = known, Spelling(suffix_length, &known.table)
        if classes is not None:
            self.classes, self.n_levels = classes.table, len(classes.sizes)
        if morphology is not None:
            self.morphology = morphology.features

    cdef int write(self, Text word, bint first, bint with_classes, uint64_t* keys) noexcept nogil:
        """Write at most MAX_FEATURES keys, and return their number."""
        cdef int level, n = features(&self.spelling, word, first, keys)
        cdef uint64_t* listed = keys + n
        if self.morphology is not None and with_classes:
            n += self.morphology.write(word, False, listed)
            listed[0] = combine(listed[0], keys[CASE_FEATURE])
        if not self.n_levels:
            return n
        cdef int64_t classes = classes_of(&self.classes.table, word) if with_classes else -1
        for level in range(self.n_levels):
            keys[n + level] = combine(CLASS + level, class_at(classes, level))
        # A class has no case, so the coarsest is also taken with the word's own.
        keys[n + self.n_levels] = combine(keys[n], keys[CASE_FEATURE])
        return n + self.n_levels + 1

    def extract(self, list words not None, const uint8_t[::1] first, const uint8_t[::1] classed):
        """Return the FeatureLists of words. Those not marked as classed have only spelling."""
        cdef FeatureLists lists = FeatureLists()
        cdef uint64_t[MAX_FEATURES] keys
        cdef Py_ssize_t i
        for i in range(len(words)):
            lists.add(keys, self.write(text_of(<str?>words[i]), first[i], classed[i], keys))
        return lists


@cython.final
cdef class Guesser:
    """A trained word model."""

    def __init__(self, Classifier classifier not None, WordFeatures extractor not None):
        self.classifier, self.n_labels, self.features = classifier, classifier.n_labels, extractor

    cdef Py_ssize_t guess(
        self, Text word, bint first, double cutoff, float* scores, int32_t* labels
    ) noexcept nogil:
        """Write the likely labels and their probabilities, and return how many there are.

        scores and labels need room for n_labels values.
        """
        cdef uint64_t[MAX_FEATURES] keys
        self.classifier.score(keys, self.features.write(word, first, True, keys), scores)
        return softmax(scores, self.n_labels, cutoff, MOST, labels)

    def guess_all(self, list words not None, const uint8_t[::1] first, double cutoff):
        """Return (word numbers, labels, probabilities) of the likely labels of every word."""
        cdef Py_ssize_t i, k, n, used = 0
        cdef float[::1] scores = np.empty(self.n_labels, np.float32)
        cdef int32_t[::1] kept = np.empty(self.n_labels, np.int32)
        cdef double[:, ::1] found = np.empty((4 * len(words) + self.n_labels, 3))
        for i in range(len(words)):
            n = self.guess(text_of(<str?>words[i]), first[i], cutoff, &scores[0], &kept[0])
            if used + n > found.shape[0]:
                found = np.concatenate([found, found])
            for k in range(n):
                found[used, 0], found[used, 1], found[used, 2] = i, kept[k], scores[k]
                used += 1
        columns = np.asarray(found)[:used].T
        return columns[0].astype(np.int64), columns[1].astype(np.int64), columns[2].copy()
