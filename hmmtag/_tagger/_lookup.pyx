"""Where a word's candidates come from: the vocabulary, the word's kind, or the word model.

The word model, g(tag | word), is a log-linear classifier over the features of a spelling.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import unicodedata

import numpy as np

from hmmtag._words.variants import without_case

from hmmtag._lattice._layout cimport Candidate, Column
from hmmtag._loglinear._classifier cimport Classifier, FeatureLists, softmax
from hmmtag._tagger._records cimport Description, Record
from hmmtag._util._memory cimport Buffer, KeyTable, reserve
from hmmtag._words._kinds cimport kind_of
from hmmtag._words._spelling cimport (
    CASE_FEATURE, MAX_FEATURES, Spelling, Text, class_at, classes_of, combine, features, text_of,
)

cdef enum:
    MOST = 64  # guesses for one word, since a trigram search takes their number cubed
    CLASS = 100  # the template of the class features, past those of _words/_spelling.pyx

MOST_GUESSES = MOST


@cython.final
cdef class WordLookup:
    """A model's words, with their case or without.

    vocabulary: word -> its row. Row r is candidates[row_start[r]:row_start[r + 1]].
    kind_rows: int64, the row of an unknown word of each Kind, or -1 to ask the word model.
    unknown_weight: float64 by tag; times g(tag | word) it is an unknown word's emission weight.
    undirected_quote: the row of `"` if the model knows only opening and closing quotes, or -1.
    """

    def __init__(
        self, *, dict vocabulary not None, row_start, candidates, kind_rows, word_model,
        unknown_weight, undirected_quote,
    ):
        self.vocabulary, self.row_start, self.candidates = vocabulary, row_start, candidates
        self.kind_rows, self.undirected_quote = kind_rows, undirected_quote
        self.word_model, self.guessed_tags = word_model, word_model.tags
        self.unknown_weight = unknown_weight

    cdef Description describe(self, Record record, bint caseless, bint first):
        """Begin a description of a form. Its column is empty if it still needs `guess`."""
        cdef Description new = Description.__new__(Description)
        cdef const Candidate[::1] forced
        new.caseless, new.first, new.spelling = caseless, first, record.spelling
        if caseless:
            new.spelling = without_case(record.spelling)
        elif record.spelling is not record.form:
            # The words of a model of format version 1 were normalised no further than NFC.
            for spelling in unicodedata.normalize("NFC", record.form), record.form:
                if spelling in self.vocabulary:
                    new.spelling = spelling
        new.word.text, new.row = text_of(new.spelling), -1
        if record.forced is not None:
            forced = record.forced
            new.word.column = Column(&forced[0], forced.shape[0])
            return new
        new.row = self.vocabulary.get(new.spelling, -1)
        cdef int64_t row = new.row if new.row >= 0 else self.kind_rows[kind_of(new.word.text)]
        if row < 0:
            new.guesses = Buffer.__new__(Buffer)
            self.make_guesser()
        else:
            new.word.column = Column(
                &self.candidates[self.row_start[row]], self.row_start[row + 1] - self.row_start[row]
            )
        return new

    cdef make_guesser(self):
        if self.guesser is None:
            made = self.word_model.guesser
            if self.guesser is None:  # another thread may be using its own by now
                self.guesser = made

    cdef int guess(
        self, Description description, double cutoff, int32_t profile, Buffer scratch
    ) except -1 nogil:
        """Give an unknown word the candidates that the word model finds likely."""
        cdef float* scores = <float*>reserve(scratch, 2 * self.guesser.n_labels * sizeof(float))
        cdef int32_t* labels = <int32_t*>(scores + self.guesser.n_labels)
        cdef Py_ssize_t k, size = self.guesser.guess(
            description.word.text, description.first, cutoff, scores, labels
        )
        cdef Candidate* guesses = <Candidate*>reserve(description.guesses, size * sizeof(Candidate))
        cdef int32_t tag
        for k in range(size):
            tag = self.guessed_tags[labels[k]]
            guesses[k] = Candidate(scores[k] * self.unknown_weight[tag], tag, profile)
        description.word.column = Column(guesses, size)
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
