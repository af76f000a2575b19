"""The features that a dictionary gives a word, as 64-bit keys.

Model files store these keys, so a change to a template or a hash needs a new format version.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t

import numpy as np

from hmmtag._util._memory cimport KeyTable, find
from hmmtag._words._dictionary cimport AS_GIVEN, CASINGS, LOWER, Analysis, Readings
from hmmtag._words._spelling cimport Text, caseless_key, character, combine, lower_case, text_of

cdef enum Template:
    LISTED = 200  # past the templates of the word model's other features
    EDIT, RARITY, RARITY_PARADIGM, RELATIVE_CLASS, RELATIVE_EDIT, RELATIVE_RARITY, RELATIVE_TAG
    HEAD_EDIT, HEAD_PARADIGM, HEAD_LENGTH, STEM_PARADIGM, STEM_ENDING
    PARADIGM  # and one more for each further level
    ALL_TAGS = 220
    ALL_CLASSES, TAG_PART, CLASS_EDIT

cdef enum:  # the columns of `paradigms`
    COARSE, MIDDLE, FINE, SIZE

cdef enum:  # the columns of `relatives`
    FORM, TAG, CLASS, OTHER_TAG, OTHER_CLASS

cdef enum:
    SHORTEST_PART = 4   # of a compound's head or a stem, in letters
    LONGEST_HEAD = 14
    LONGEST_ENDING = 5


@cython.final
cdef class MorphologyFeatures:
    """Extracts the features. The arguments are the fields of a `Morphology`."""

    def __init__(self, dictionary, lemma_keys, relatives):
        self.automaton, self.paradigms = dictionary.automaton, dictionary.paradigms
        self.lemmas = KeyTable(lemma_keys, np.arange(len(lemma_keys), dtype=np.int64))
        self.relatives = relatives
        self.part_start, self.parts = dictionary.tag_parts

    cdef int write(self, Text word, bint caseless, uint64_t* keys) noexcept nogil:
        """Write the keys of a normalised word, and return their number.

        The first says only in which casings the word is listed. What that means depends on the
        word's own case, so the caller combines the two.
        """
        cdef Analysis[2] found
        cdef int casings, level, rarity, count, n = self._analyse(word, caseless, found, &casings)
        keys[0] = _key(LISTED, casings, n)
        if n == 0:
            return 1 + self._write_unlisted(word, keys + 1)
        # Training seldom meets an irregular edit, but it learns what such edits have in common.
        rarity = _rarity(found.edit)
        keys[1] = _key(RARITY, rarity, self.paradigms[found.paradigm, <int>COARSE])
        keys[2] = _key(RARITY_PARADIGM, rarity, self.paradigms[found.paradigm, <int>MIDDLE])
        keys[3], count = _key(EDIT, found.edit, 0), 4
        for level in range(<int>SIZE + 1):
            keys[count] = _key(PARADIGM + level, self.paradigms[found.paradigm, level], 0)
            count += 1
        if n > 1:
            keys[count] = _key(EDIT, found[1].edit, 0)
            level = MIDDLE
            keys[count + 1] = _key(PARADIGM + level, self.paradigms[found[1].paradigm, level], 0)
            count += 2
        count += self._write_relative(word, found, keys + count)
        return count + self._write_tags(word, caseless, keys + count)

    def of_tags(self, str word not None):
        """Return the keys that a word's tags give it. The first is for all of them together."""
        cdef uint64_t[TAG_FEATURES] keys
        return [keys[k] for k in range(self._write_tags(text_of(word), False, keys))]

    cdef int _write_tags(self, Text word, bint caseless, uint64_t* keys) noexcept nogil:
        """The word's tags in the dictionary: all together, each alone, and each of their parts."""
        cdef Readings own
        cdef int64_t r, k, tag, edit
        cdef uint64_t tags = 0, classes = 0, word_class
        cdef int casing, n = 2
        cdef bint capital = word.length and lower_case(character(word, 0)) != character(word, 0)
        if self.parts.shape[0] == 0:
            return 0
        for casing in range(<int>CASINGS):
            if tags and (casing > LOWER or not capital):
                break
            own = self.automaton.readings(word, casing)
            for r in range(own.first, own.stop):
                tag = self.automaton.entry_tags[r]
                if self.part_start[tag] == self.part_start[tag + 1]:
                    continue
                word_class = self.parts[self.part_start[tag]]
                edit = self.automaton.entry_edits[r]
                tags += _key(ALL_TAGS, tag, min(edit, 8))
                classes |= <uint64_t>1 << (word_class >> 8) % 64
                n = _add(keys, n, _key(CLASS_EDIT, word_class, min(edit, 32)))
                for k in range(self.part_start[tag], self.part_start[tag + 1]):
                    n = _add(keys, n, _key(TAG_PART, self.parts[k], 0))
        keys[0] = _key(ALL_TAGS, tags, 0)
        keys[1] = _key(ALL_CLASSES, classes, capital and not caseless)
        return n

    cdef int _analyse(self, Text word, bint caseless, Analysis* found, int* casings) noexcept nogil:
        """Write up to two analyses, and return their number. `Rose` may also be `rose`."""
        cdef int k, casing, added, n = 0
        cdef bint capital = word.length and lower_case(character(word, 0)) != character(word, 0)
        casings[0] = 0
        for k in range(<int>CASINGS):
            if n and (k > LOWER or not capital):
                break
            casing = LOWER - k if caseless and capital and k <= LOWER else k  # lower case first
            added = self.automaton.analyse(word, casing, found + min(n, 1), 2 - min(n, 1))
            casings[0] |= (added > 0) << k
            n = min(n + added, 2)
        return n

    cdef int _write_relative(self, Text word, const Analysis* found, uint64_t* keys) noexcept nogil:
        """The tag that training gave to another form of the lemma: `sings` tells of `sang`."""
        cdef int64_t row = find(&self.lemmas.table, _short(found.lemma))
        if row < 0:
            return 0
        # A word must not see its own tag, or training would learn nothing about unknown words.
        cdef bint own = self.relatives[row, <int>FORM] == <int64_t>_form_key(word)
        cdef int64_t tag = self.relatives[row, <int>(OTHER_TAG if own else TAG)]
        cdef int64_t word_class = self.relatives[row, <int>(OTHER_CLASS if own else CLASS)]
        if tag == 0:
            return 0
        keys[0] = _key(RELATIVE_TAG, tag, 0)
        keys[1] = _key(RELATIVE_CLASS, word_class, 0)
        keys[2] = _key(RELATIVE_EDIT, word_class, found.edit)
        keys[3] = _key(RELATIVE_RARITY, word_class, _rarity(found.edit))
        return 4

    cdef int _write_unlisted(self, Text word, uint64_t* keys) noexcept nogil:
        """Features of the longest listed end of a word, and of its longest listed beginning.

        A compound inflects as its last part does, and a derived word is a stem with an ending.
        """
        cdef Analysis found
        cdef const int64_t* paradigm
        cdef Py_ssize_t k, n = word.length
        cdef int count = 0
        for k in range(min(n - 2, <Py_ssize_t>LONGEST_HEAD), SHORTEST_PART - 1, -1):
            if self.automaton.analyse(_part(word, n - k, n), AS_GIVEN, &found, 1):
                paradigm = &self.paradigms[found.paradigm, 0]
                keys[0] = _key(HEAD_EDIT, found.edit, 0)
                keys[1] = _key(HEAD_PARADIGM, paradigm[<int>MIDDLE], 0)
                keys[2] = _key(HEAD_LENGTH, paradigm[<int>COARSE], min(k, 7))
                count = 3
                break
        for k in range(n - 1, max(n - LONGEST_ENDING, <Py_ssize_t>SHORTEST_PART) - 1, -1):
            if self.automaton.analyse(_part(word, 0, k), AS_GIVEN, &found, 1):
                paradigm = &self.paradigms[found.paradigm, 0]
                keys[count] = _key(STEM_PARADIGM, paradigm[<int>COARSE], found.edit == 0)
                keys[count + 1] = _key(
                    STEM_ENDING, paradigm[<int>COARSE], caseless_key(_part(word, k, n))
                )
                return count + 2
        return count


cdef inline int _add(uint64_t* keys, int n, uint64_t key) noexcept nogil:
    """Add a key to n others, if it is new and there is room. Return their new number."""
    cdef int i
    for i in range(2, n):
        if keys[i] == key:
            return n
    if n < TAG_FEATURES:
        keys[n] = key
    return min(n + 1, <int>TAG_FEATURES)


cdef inline int _rarity(int edit) noexcept nogil:
    """0 for no change, and else from 1 to 3 by the edit's number, which is its rank."""
    return (edit > 0) + (edit >= 8) + (edit >= 32)


cdef inline Text _part(Text word, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    return Text(<const char*>word.data + first * word.kind, stop - first, word.kind)


cdef inline uint64_t _key(uint64_t template, uint64_t a, uint64_t b) noexcept nogil:
    return _short(combine(combine(template, a), b))


cdef inline uint64_t _short(uint64_t key) noexcept nogil:
    """31 bits of a hash, and never zero. Keys are a large part of a model file."""
    return key >> 33 | 1


cdef inline uint64_t _form_key(Text word) noexcept nogil:
    """This only has to tell the forms of one lemma apart."""
    return caseless_key(word) >> 49


def lemma_and_form_keys(FormAutomaton automaton not None, list words not None):
    """Return int64 (2, words): the key of each word's first lemma or 0, and that of the word."""
    keys = np.zeros((2, len(words)), np.int64)
    cdef int64_t[:, ::1] view = keys
    cdef Analysis found
    cdef Text word
    cdef Py_ssize_t i
    cdef int casing
    for i in range(view.shape[1]):
        word = text_of(<str?>words[i])
        casing = automaton.find(word)
        if casing >= 0 and automaton.analyse(word, casing, &found, 1):
            view[0, i], view[1, i] = _short(found.lemma), _form_key(word)
    return keys
