"""Hashes of a word: the features of its spelling, and the keys under which tables hold it.

Nothing here is specific to a language. Model files store these hashes, so a change to one of
them, or to a feature template, needs a new format version.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

from hmmtag._util._memory cimport Entries, KeyTable, expect, find, high_of, low_of

MOST_CLASSES = 1 << CLASS_BITS
MOST_LEVELS = MAX_LEVELS

cdef enum Template:
    BIAS = 1
    SUFFIX, PREFIX, SHAPE, LENGTH, CASE, CASED_SUFFIX, MARK, OTHER_CASE, OTHER_CASE_SECOND
    STEM, STEM_ENDING, HEAD, LAST_PART, ENDING

cdef enum:
    PREFIX_LENGTH = 4
    SHORTEST_PART = 3  # of a stem or a compound's head
    LONGEST_ENDING = 5

cdef uint64_t BASE = 0x100000001B3ULL  # text hashes to SUM_i character_i BASE^(n - 1 - i)

cdef struct Letters:
    int n
    uint32_t[MAX_LETTERS] given
    uint32_t[MAX_LETTERS] lower
    uint32_t[MAX_LETTERS] shape  # X, x, d, or the character itself


cdef inline void _read(Text word, Letters* letters) noexcept nogil:
    cdef int i
    cdef uint32_t c
    letters.n = min(word.length, <Py_ssize_t>MAX_LETTERS)
    for i in range(letters.n):
        c = character(word, i if i < MAX_LETTERS // 2 else word.length - letters.n + i)
        letters.given[i], letters.lower[i] = c, lower_case(c)
        letters.shape[i] = shape_of(c, letters.lower[i])


cdef inline uint64_t _hash(const uint32_t* characters, int n) noexcept nogil:
    cdef uint64_t code = 0
    cdef int i
    for i in range(n):
        code = code * BASE + characters[i]
    return code


cdef inline uint64_t _word_key(uint64_t code) noexcept nogil:
    return combine(0, code)


cdef int features(const Spelling* spelling, Text word, bint first, uint64_t* keys) noexcept nogil:
    """Write the keys of a word's features, at most MAX_FEATURES, and return their number."""
    cdef Letters letters
    cdef uint64_t[MAX_LETTERS + 1] prefix, suffix  # [k] hashes k letters, in lower case
    cdef uint64_t power = 1, leading = 0, shape = 0, case
    cdef int i, n, count = 0, runs = 0, last_part = 0
    cdef bint digit = False

    _read(word, &letters)
    n = letters.n
    prefix[0] = suffix[0] = 0
    for i in range(n):
        prefix[i + 1] = prefix[i] * BASE + letters.lower[i]
        suffix[i + 1] = suffix[i] + power * letters.lower[n - 1 - i]
        leading, power = power, power * BASE
        if runs < 6 and (i == 0 or letters.shape[i] != letters.shape[i - 1]):
            shape = shape * BASE + letters.shape[i]
            runs += 1
        digit |= letters.shape[i] == c"d"
        if letters.given[i] == c"-":
            last_part = i + 1

    # 0: not capitalised, 1: capitalised, 2: in capitals
    case = 0 if n == 0 or letters.shape[0] != c"X" else 1 + (n > 1 and runs == 1)
    keys[0] = combine(BIAS, 0)
    keys[1] = combine(SHAPE, shape)
    keys[2] = combine(LENGTH, 3 * min(n, 12) + case)
    keys[CASE_FEATURE] = combine(CASE, 2 * case + first)
    keys[4] = combine(MARK, 2 * digit + (last_part > 0))
    count = 5
    for i in range(1, min(n, spelling.suffix_length) + 1):
        keys[count] = combine(SUFFIX, suffix[i])
        count += 1
    for i in range(1, min(n, <int>PREFIX_LENGTH) + 1):
        keys[count] = combine(PREFIX, prefix[i])
        count += 1
    if spelling.suffix_length:
        keys[count] = combine(combine(CASED_SUFFIX, case > 0), suffix[min(n, 1)])
        count += 1
    if n == 0:
        return count

    # What is known of related words: the same in another case, a stem, a compound's head.
    cdef const Entries* known = spelling.known
    cdef uint64_t given = _hash(letters.given, n)
    cdef uint64_t to_title = leading * (<uint64_t>Py_UNICODE_TOUPPER(letters.lower[0])
                                        - letters.lower[0])
    cdef int64_t tags = -1
    for i in range(SHORTEST_PART, n):
        expect(known, _word_key(suffix[i]))
        if i >= n - LONGEST_ENDING:
            expect(known, _word_key(prefix[i]))

    if given != prefix[n]:
        tags = find(known, _word_key(prefix[n]))
    if tags < 0 and given != prefix[n] + to_title:
        tags = find(known, _word_key(prefix[n] + to_title))
    keys[count] = combine(combine(OTHER_CASE, 2 * case + first), low_of(tags))
    count += 1
    if tags >= 0:
        keys[count] = combine(combine(OTHER_CASE, 6), low_of(tags))
        keys[count + 1] = combine(OTHER_CASE_SECOND, high_of(tags))
        count += 2

    for i in range(n - 1, max(<int>SHORTEST_PART, n - LONGEST_ENDING) - 1, -1):
        tags = find(known, _word_key(prefix[i]))
        if tags >= 0:
            keys[count] = combine(combine(STEM, case > 0), low_of(tags))
            keys[count + 1] = combine(combine(STEM_ENDING, low_of(tags)), suffix[n - i])
            count += 2
            break

    for i in range(n - 1, SHORTEST_PART - 1, -1):
        tags = find(known, _word_key(suffix[i]))
        if tags >= 0:
            keys[count] = combine(
                combine(LAST_PART if i == n - last_part else HEAD, i > 4), low_of(tags)
            )
            count += 1
            break
    return count


cdef void ending_keys(Text word, uint64_t* keys) noexcept nogil:
    """Write two keys for groups of rare words that share a distribution over substates.

    The coarse key hashes the shape of the first character. The fine one adds the last two letters.
    """
    cdef Letters letters
    letters.shape[0] = 0
    _read(word, &letters)
    cdef int k = min(letters.n, 2)
    keys[0] = combine(ENDING, letters.shape[0])
    keys[1] = combine(keys[0], _hash(&letters.lower[letters.n - k], k))


def word_keys(list words not None):
    """Return the key under which `Spelling.known` holds each word."""
    keys = np.empty(len(words), np.uint64)
    cdef uint64_t[::1] view = keys
    cdef Letters letters
    cdef Py_ssize_t i
    for i in range(view.shape[0]):
        _read(text_of(<str?>words[i]), &letters)
        view[i] = _word_key(_hash(letters.given, letters.n))
    return keys


def class_keys(list words not None, const int64_t[::1] word_of, const int64_t[::1] tag_of):
    """Return uint64 (2, pairs): for each (word, tag) pair, its coarse and its fine class."""
    keys = np.empty((2, word_of.shape[0]), np.uint64)
    cdef uint64_t[:, ::1] view = keys
    cdef uint64_t[2] endings
    cdef Py_ssize_t i
    for i in range(word_of.shape[0]):
        ending_keys(text_of(<str?>words[word_of[i]]), endings)
        view[0, i] = combine(endings[0], tag_of[i])
        view[1, i] = combine(endings[1], tag_of[i])
    return keys


cdef uint64_t caseless_key(Text word) noexcept nogil:
    """A non-zero hash that a word shares with its forms in other cases."""
    cdef uint64_t code = 0
    cdef uint32_t c
    cdef Py_ssize_t i
    for i in range(word.length):
        c = character(word, i)
        if c == 0x131:  # dotless i shares its capital with i
            c = c"i"
        elif c == 0x3C2:  # as final sigma does with sigma
            c = 0x3C3
        else:
            c = lower_case(c)
        code = code * BASE + c
    return combine(word.length, code)


def caseless_keys(list words not None):
    """Return the `caseless_key` of each word."""
    keys = np.empty(len(words), np.uint64)
    cdef uint64_t[::1] view = keys
    cdef Py_ssize_t i
    for i in range(view.shape[0]):
        view[i] = caseless_key(text_of(<str?>words[i]))
    return keys


def make_table(keys, classes):
    """Return the table that `classes_of` reads. classes is (words, levels)."""
    shifts = CLASS_BITS * np.arange(classes.shape[1], dtype=np.int64)
    return KeyTable(keys, (classes.astype(np.int64) << shifts).sum(axis=1))


def look_up(KeyTable table not None, list words not None, int levels):
    """Return int64 (words, levels): the classes of each word, or -1."""
    found = np.empty((len(words), levels), np.int64)
    cdef int64_t[:, ::1] view = found
    cdef int64_t classes
    cdef Py_ssize_t i
    cdef int level
    for i in range(view.shape[0]):
        classes = classes_of(&table.table, text_of(<str?>words[i]))
        for level in range(levels):
            view[i, level] = class_at(classes, level)
    return found
