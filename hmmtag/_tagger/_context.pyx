"""The features of a token in its sentence, as 64-bit keys. Nothing is specific to a language.

Model files store these keys, so a change to a template or a hash needs a new format version.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport malloc
from libc.string cimport memset

import zlib

import numpy as np

from hmmtag._util._memory import pack_all

from hmmtag._loglinear._classifier cimport MOST_FEATURES, FeatureLists
from hmmtag._loglinear._shortlist cimport ShortlistScorer
from hmmtag._util._memory cimport Buffer, KeyTable, Value, expect, find, high_of, low_of, reserve
from hmmtag._words._kinds cimport CASES, case_of, case_says_nothing
from hmmtag._words._spelling cimport (
    MAX_LETTERS, Py_UNICODE_TOLOWER, Py_UNICODE_TOUPPER, Text, caseless_key, character, class_at,
    classes_of, lower_case, shape_of, text_of,
)

cdef enum:
    SHAPE_RUNS = 6
    SHORTEST_STEM = 3
    LEFT = -1
    RIGHT = 1
    REACH = 2  # the features read the spelling of this many tokens on each side, and of the last
    FAR = 6  # the features read the actual tags of this many tokens on each side
    UNKNOWN = -1  # in place of a label that is not known
    BEYOND = -2   # the label of the positions outside the sentence
    ROOM = 2 * MOST_FEATURES  # a token's own features, and those around it, are each fewer

cdef extern from *:
    ctypedef uint64_t SharedBits "volatile uint64_t"

cdef struct LabelSum:
    int32_t label  # plus one, so that no Sum is 0
    float weight

cdef union Sum:  # the summed weights of a word's own features, for one label
    uint64_t bits
    LabelSum parts

cdef enum:
    RARE, COMMON, FREQUENT, FREQUENCIES

cdef enum:  # the first template of each group of features
    OF_NEIGHBOURS = 100
    OF_USUAL_TAGS = 200
    OF_ACTUAL_TAGS = 300
    OF_FAR_TAGS = 400
    OF_INFIXES = 500
    OF_RELATIVES = 600
    OF_MORPHOLOGY = 700
    OF_VERBS = 800

VIEWS = (USUAL_TAGS, ACTUAL_TAGS)
ALL_VIEWS = BOTH_VIEWS

cdef uint64_t BASE = 0x100000001B3ULL

cdef TokenInfo OUTSIDE  # what stands before and after a sentence
OUTSIDE.usual = BEYOND
OUTSIDE.word = OUTSIDE.tag_set = OUTSIDE.classes = 1 | <uint64_t>1 << 62
cdef Relative NO_RELATIVE = Relative(0, 0, 1 << 30, UNKNOWN)


cdef inline uint64_t _key(uint64_t template, uint64_t a, uint64_t b, uint64_t c) noexcept nogil:
    """A non-zero hash. It has only 32 bits, since keys are a large part of a model file."""
    cdef uint64_t x = (template * 0x9E3779B97F4A7C15ULL + a * 0xBF58476D1CE4E5B9ULL
                       + b * 0x94D049BB133111EBULL + c * 0xD6E8FEB86659FD93ULL)
    return max(((x ^ x >> 32) * 0xBF58476D1CE4E5B9ULL) >> 32, <uint64_t>1)


cdef inline void _spell(Text word, bint caseless, TokenInfo* token) noexcept nogil:
    """Hash a word, its affixes and its shape, which is its runs of capitals, digits and so on."""
    cdef uint32_t[2 * MAX_LETTERS] letters
    cdef uint32_t c, lower, kind, before = 0
    cdef uint64_t code = 0, shape = 0
    cdef Py_ssize_t i, n = 0, runs = 0, length = min(word.length, <Py_ssize_t>MAX_LETTERS)
    for i in range(length):
        c = character(word, i if i < MAX_LETTERS // 2 else word.length - length + i)
        lower = lower_case(c)
        kind = shape_of(c, lower)
        if caseless and (kind == c"x" or kind == c"X"):
            kind = c"a"
        if lower == 0xDF:  # the capital of sharp s is SS
            letters[n] = lower = c"s"
            n += 1
        elif c >= 128:
            lower = Py_UNICODE_TOLOWER(Py_UNICODE_TOUPPER(c))  # joins the two sigmas, and the i's
        if kind != before and runs < SHAPE_RUNS:
            shape, runs = shape * BASE + kind, runs + 1
        letters[n], before = lower, kind
        n += 1
    token.shape, token.length = shape, n
    for i in range(n):
        code = code * BASE + letters[i]
        token.stem[min(n - 1 - i, <Py_ssize_t>STEMS - 1)] = code
    for i in range(TAIL):
        token.tail[i] = letters[n - 1 - i] if i < n else 0
    token.word, code = _key(0, code, 0, 0), 0
    for i in range(SUFFIXES):
        token.suffix[i] = code = code * BASE + (letters[n - 1 - i] if i < n else 0)
    code = 0
    for i in range(PREFIXES):
        token.prefix[i] = code = code * BASE + (letters[i] if i < n else 0)


def pack_entries(usual, tag_set, frequency):
    """Return each word's entry in the tag dictionary, as one number."""
    return pack_all(FREQUENCIES * tag_set + frequency, usual + 1)


cdef inline void _unpack_entry(TokenInfo* token, int64_t entry) noexcept nogil:
    """Unpack an entry. That of an unknown word is 0."""
    token.usual = low_of(entry) - 1
    token.tag_set, token.frequency = high_of(entry) // FREQUENCIES, high_of(entry) % FREQUENCIES
    if token.frequency == RARE:
        token.word = 0  # rare words share their features, and so stand in for unknown ones


cdef inline Py_ssize_t _n_stems(const TokenInfo* token) noexcept nogil:
    return min(token.length - SHORTEST_STEM + 1, <int>STEMS)


cdef inline uint64_t _ending(const TokenInfo* token, Py_ssize_t letters) noexcept nogil:
    return token.suffix[letters - 1] if letters else 0


cdef inline bint _shorter(Relative a, Relative b) noexcept nogil:
    return a.length < b.length or (a.length == b.length and a.word < b.word)


cdef struct Keys:
    uint64_t* keys
    int n
    uint64_t template


cdef inline void _add(Keys* out, uint64_t a, uint64_t b=0, uint64_t c=0) noexcept nogil:
    """Add a feature of up to three values, with the next template number."""
    out.template += 1
    out.keys[out.n] = _key(out.template, a, b, c)
    out.n += 1


@cython.final
cdef class ContextFeatures:
    """Extracts the features of tokens.

    kinds: int32, a number for each label's word class, which is the first part of its tag.
    dictionary: a key of `word_keys` -> the word's entry in the tag dictionary.
    words: those of the dictionary, in any order, and perhaps others.
    stand_ins: mark -> the mark that it is read as. classes: a WordClasses, or None.
    morphology: a Morphology, or None. verbs: the kinds VERB and AUX, or -1 and -1.
    """

    def __init__(
        self, *, kinds, KeyTable dictionary not None, list words not None,
        dict stand_ins not None, classes, morphology, verbs,
    ):
        self.kind_of = np.concatenate([[BEYOND, UNKNOWN], kinds]).astype(np.int32)
        self.dictionary = dictionary
        self.verb, self.auxiliary = verbs
        if morphology is not None:
            self.morphology = morphology.features
        if classes is not None:
            self.classes, self.levels = classes.table, len(classes.sizes)
            # What was learned of one set of classes must not be applied to another.
            self.classes_mark = zlib.crc32(classes.classes.astype("<i2").tobytes()) + 1 << 16
        self.marks, self.stand_ins = KeyTable(), list(stand_ins.values())
        if len(stand_ins) > MOST_STAND_INS:
            raise ValueError("there are too many stand-ins")
        for number, mark in enumerate(stand_ins):
            self.marks.insert(caseless_key(text_of(<str?>mark))).number = number
            self.stand_in_text[number] = text_of(<str?>self.stand_ins[number])

        cdef TokenInfo token
        cdef int64_t entry
        self.stems = KeyTable()
        self.stems.make_room(2 * len(words))
        for word in words:
            _spell(text_of(<str?>word), False, &token)
            entry = max(find(&dictionary.table, token.word), 0)
            if low_of(entry):
                self._list_relative(&token, low_of(entry) - 1)

    def __cinit__(self):
        self.relatives = Buffer()

    cdef int _list_relative(self, const TokenInfo* token, int32_t usual) except -1:
        """Enter a word under each of its stems. Keys break ties, so the order does not matter."""
        cdef Relative own = Relative(token.word, 0, token.length, usual)
        cdef Relative* row
        cdef Value* place
        cdef Py_ssize_t k
        for k in range(_n_stems(token)):
            own.ending = <uint32_t>_key(0, _ending(token, k), 0, 0)
            place = self.stems.insert(_key(0, token.stem[k], 0, 0))
            if place.number == 0:
                place.number = self.stems.table.used
                row = <Relative*>reserve(self.relatives, 2 * (place.number + 1) * sizeof(Relative))
                row[2 * place.number] = row[2 * place.number + 1] = NO_RELATIVE
            row = <Relative*>self.relatives.data + 2 * place.number
            if _shorter(own, row[0]):
                row[0], row[1] = own, row[0]
            elif _shorter(row[0], own) and _shorter(own, row[1]):
                row[1] = own
        return 0

    cdef int _write_relative(self, const TokenInfo* token, uint64_t* keys) noexcept nogil:
        """Features of the known word that shares the longest stem: `walked` tells of `walking`."""
        cdef Relative other = NO_RELATIVE
        cdef const Relative* row
        cdef uint64_t ending = 0
        cdef int64_t place
        cdef Py_ssize_t k
        for k in range(_n_stems(token)):
            keys[k] = _key(0, token.stem[k], 0, 0)
            expect(&self.stems.table, keys[k])
        for k in range(_n_stems(token)):
            place = find(&self.stems.table, keys[k])
            if place >= 0:
                row = <Relative*>self.relatives.data + 2 * place
                other = row[row.word == keys[0]]  # keys[0] is the token's own word
                if other.word:
                    ending = _ending(token, k)
                    break
        keys[0] = _key(OF_RELATIVES, other.usual, 0, 0)
        keys[1] = _key(OF_RELATIVES + 1, other.usual, ending, 0)
        keys[2] = _key(OF_RELATIVES + 2, other.ending, ending, 0)
        keys[3] = _key(OF_RELATIVES + 3, other.usual, token.suffix[1], 0)
        return 4 if other.word else 1

    cdef Text _read_as(self, Text word) noexcept nogil:
        cdef int64_t mark = -1
        cdef uint32_t first = character(word, 0) if word.length else 128
        if first < 128 and (first | 32) - 97u >= 26u:  # marks are ASCII, and begin with no letter
            mark = find(&self.marks.table, caseless_key(word))
        return self.stand_in_text[mark] if mark >= 0 else word

    cdef void describe(self, Text word, bint caseless, TokenInfo* token) noexcept nogil:
        """Fill in a token from a normalised word. Its entry in the tag dictionary is left out."""
        word = self._read_as(word)
        _spell(word, caseless, token)
        token.text, token.caseless = word, caseless
        token.classes = classes_of(&self.classes.table, word) if self.levels else -1
        memset(token.sums, 0, sizeof(token.sums))

    cdef int write(self, Sentence sentence, Py_ssize_t i, int views, uint64_t* keys) noexcept nogil:
        """Write all the keys of token i, and return their number. keys needs ROOM for them.

        With word classes, those past MOST_FEATURES are left out, which are the morphology's.
        """
        cdef int n = self.write_around(sentence, i, views, keys)
        n += self.write_own(sentence.tokens[i], i == 0, keys + n)
        return min(n, <int>MOST_FEATURES) if self.levels else n

    cdef int write_own(self, const TokenInfo* own, bint first, uint64_t* keys) noexcept nogil:
        """Write the keys that depend only on a word, and on whether it is first."""
        cdef Keys out = Keys(keys, 0, 0)
        cdef uint64_t* listed
        _add_own(&out, own)
        if own.frequency == FREQUENT:
            return out.n
        out.n += self._write_relative(own, keys + out.n)
        if self.morphology is not None:
            listed = keys + out.n
            out.n += self.morphology.write(own.text, own.caseless, listed)
            listed[0] = _key(OF_MORPHOLOGY, listed[0], own.shape, first)
        return out.n

    cdef int write_around(
        self, Sentence sentence, Py_ssize_t i, int views, uint64_t* keys
    ) noexcept nogil:
        """Write the keys that depend on the rest of the sentence too."""
        cdef const TokenInfo* near[2 * REACH + 1]
        cdef const TokenInfo** at = &near[REACH]  # at[k] is token i + k
        cdef int32_t[2 * REACH + 1] usual_room, actual_room
        cdef int32_t* usual = &usual_room[REACH]  # and these are its usual and its actual label
        cdef int32_t* actual = &actual_room[REACH]
        cdef const int32_t* kind_of = &self.kind_of[-BEYOND]
        cdef Keys out = Keys(keys, 0, 0)
        cdef Py_ssize_t k, n = sentence.n
        for k in range(-REACH, REACH + 1):
            at[k] = sentence.tokens[i + k] if 0 <= i + k < n else &OUTSIDE
            usual[k], actual[k] = at[k].usual, sentence.labels[i + k] if 0 <= i + k < n else BEYOND
        _add_neighbours(&out, at)
        _add(&out, at[0].shape, i == 0)
        _add(&out, min(i, 4), min(n - i, 4))
        _add(&out, sentence.tokens[n - 1].word)
        if self.levels:
            out.template = self.classes_mark
            _add_classes(&out, at, self.levels)
        if views & USUAL_TAGS:
            out.template = OF_USUAL_TAGS
            _add(&out, at[LEFT].tag_set)
            _add(&out, at[RIGHT].tag_set)
            _add_tags(&out, at[0], usual, kind_of)
        if views & ACTUAL_TAGS:
            out.template = OF_ACTUAL_TAGS
            _add(&out, at[0].tag_set, kind_of[actual[LEFT]])
            _add(&out, at[0].tag_set, kind_of[actual[RIGHT]])
            _add_tags(&out, at[0], actual, kind_of)
            _add_far_tags(&out, sentence.labels + i, LEFT, i, kind_of)
            _add_far_tags(&out, sentence.labels + i, RIGHT, n - 1 - i, kind_of)
        return out.n + (self._write_verbs(sentence, i, keys + out.n) if self.verb >= 0 else 0)

    cdef int _write_verbs(self, Sentence sentence, Py_ssize_t i, uint64_t* keys) noexcept nogil:
        """Features of an auxiliary that still lacks its verb, as in "Does this pump work?"."""
        cdef const int32_t* kind_of = &self.kind_of[-BEYOND]
        cdef const int32_t* labels = sentence.labels
        cdef Keys out = Keys(keys, 0, OF_VERBS)
        cdef uint64_t earlier = 0  # that auxiliary, or 1 if a verb is nearer, or else 0
        cdef int32_t before = UNKNOWN  # the kind of the word before that auxiliary
        cdef int later = False  # whether a verb follows
        cdef Py_ssize_t k
        for k in range(i + 1, min(i + FAR + 1, sentence.n)):
            later |= kind_of[labels[k]] == self.verb or kind_of[labels[k]] == self.auxiliary
        for k in range(i - 1, max(i - FAR, 0) - 1, -1):
            if kind_of[sentence.tokens[k].usual] == self.auxiliary:
                earlier, before = sentence.tokens[k].word, kind_of[labels[k - 1] if k else BEYOND]
                break
            if kind_of[labels[k]] == self.verb:
                earlier = 1
                break
        later += 2 * (sentence.n <= FAR)  # a short sentence may well do without a verb
        _add(&out, earlier, later, kind_of[labels[i - 1] if i else BEYOND])
        # A word class alone would take "his" for a subject, as it is a pronoun.
        _add(&out, earlier > 0, later, labels[i - 1] if i else BEYOND)
        # Verbs that are joined by "and" or a comma mostly have the same tag.
        for k in range(i - 1, max(i - 2 * FAR, 0) - 1, -1):
            if kind_of[labels[k]] == self.verb:
                keys[out.n] = _key(OF_VERBS, labels[k], kind_of[labels[i - 1]], 0)
                out.n += 1
                break
        if earlier > 1:
            _add(&out, earlier, later, sentence.tokens[sentence.n - 1].word)
            _add(&out, earlier, later, before)
        return out.n

    def word_keys(self, list words not None):
        """Return the key of each word in the tag dictionary."""
        cdef uint64_t[::1] keys = np.empty(len(words), np.uint64)
        cdef TokenInfo token
        cdef Py_ssize_t i
        for i in range(len(words)):
            _spell(self._read_as(text_of(<str?>words[i])), False, &token)
            keys[i] = token.word
        return np.asarray(keys)

    def extract(
        self, FeatureLists lists not None, int views, *, list words not None,
        const int64_t[::1] word_of, const int64_t[::1] labels, const int64_t[::1] entries,
        const uint8_t[::1] wanted, const int64_t[::1] sentence_start, const uint8_t[::1] uncased,
    ):
        """Add the wanted tokens of some sentences to lists.

        Token k is words[word_of[k]], with labels[k], and with entries[k] for its entry in the tag
        dictionary. Case is ignored in a sentence marked uncased, and wherever tagging ignores it.
        """
        cdef Buffer info_buffer = Buffer(), token_buffer = Buffer(), label_buffer = Buffer()
        cdef uint64_t[ROOM] keys
        cdef Py_ssize_t[<int>CASES] cases
        cdef TokenInfo* infos
        cdef TokenInfo** tokens
        cdef int32_t* own_labels
        cdef Py_ssize_t s, i, first, n
        cdef bint caseless
        for s in range(sentence_start.shape[0] - 1):
            first, n = sentence_start[s], sentence_start[s + 1] - sentence_start[s]
            infos = <TokenInfo*>reserve(info_buffer, n * sizeof(TokenInfo))
            tokens = <TokenInfo**>reserve(token_buffer, n * sizeof(TokenInfo*))
            own_labels = <int32_t*>reserve(label_buffer, n * sizeof(int32_t))
            memset(cases, 0, sizeof(cases))
            for i in range(n):
                infos[i].text = text_of(<str?>words[word_of[first + i]])
                cases[case_of(infos[i].text)] += 1
            caseless = uncased[s] or case_says_nothing(cases)
            for i in range(n):
                tokens[i], own_labels[i] = &infos[i], <int32_t>labels[first + i]
                self.describe(infos[i].text, caseless, tokens[i])
                _unpack_entry(tokens[i], entries[first + i])
            for i in range(n):
                if wanted[first + i]:
                    lists.add(keys, self.write(Sentence(tokens, own_labels, n), i, views, keys))


cdef inline void _add_own(Keys* out, const TokenInfo* own) noexcept nogil:
    cdef Py_ssize_t k
    _add(out, 0)
    _add(out, own.word)
    _add(out, own.word, own.shape)
    _add(out, own.tag_set)
    _add(out, own.tag_set, own.shape)
    if own.frequency == FREQUENT:
        return
    _add(out, own.suffix[2], own.shape)
    _add(out, min(own.length, 9))
    for k in range(SUFFIXES):
        _add(out, own.suffix[k])
    for k in range(PREFIXES):
        _add(out, own.prefix[k])
    for k in range(1, TAIL - 2):  # an ending may have others after it
        out.keys[out.n] = _key(OF_INFIXES, own.tail[k], own.tail[k + 1], own.tail[k + 2])
        out.keys[out.n + 1] = _key(OF_INFIXES + 1, own.tail[k], own.tail[k + 1], 0)
        out.n += 2 * (k < own.length)


cdef inline void _add_neighbours(Keys* out, const TokenInfo** at) noexcept nogil:
    cdef Py_ssize_t side
    out.template = OF_NEIGHBOURS
    _add(out, at[LEFT].shape, at[0].shape, at[RIGHT].shape)
    for side in range(LEFT, RIGHT + 1, 2):
        _add(out, at[side].word)
        _add(out, at[2 * side].word)
        _add(out, at[side].suffix[1])
        _add(out, at[side].suffix[2])
        _add(out, at[side].word, at[0].word)
        _add(out, at[side].shape, at[0].shape)


cdef inline void _add_classes(Keys* out, const TokenInfo** at, int levels) noexcept nogil:
    """The classes that raw text has put the words in. Level 0 is the coarsest."""
    cdef int level, middle = levels > 1
    cdef Py_ssize_t k
    for level in range(levels):
        for k in range(LEFT, RIGHT + 1):
            _add(out, class_at(at[k].classes, level))
    _add(out, class_at(at[0].classes, 0), at[0].shape)
    _add(out, class_at(at[0].classes, middle), at[0].suffix[1])
    for k in range(LEFT, RIGHT + 1, 2):
        _add(out, class_at(at[2 * k].classes, middle))
        _add(out, class_at(at[k].classes, 0), class_at(at[0].classes, middle))


cdef inline void _add_tags(
    Keys* out, const TokenInfo* own, const int32_t* label, const int32_t* kind_of
) noexcept nogil:
    """label[k] is that of the token k places on."""
    cdef int32_t[2 * REACH + 1] near
    cdef int32_t* kind = &near[REACH]
    cdef Py_ssize_t k, side
    for k in range(-REACH, REACH + 1):
        kind[k] = kind_of[label[k]]
    _add(out, kind[LEFT], kind[RIGHT])
    for side in range(LEFT, RIGHT + 1, 2):
        _add(out, label[side])
        _add(out, kind[side], kind[2 * side])
        _add(out, kind[side], own.word)
        _add(out, kind[side], own.suffix[1])


cdef inline void _add_far_tags(
    Keys* out, const int32_t* label, Py_ssize_t side, Py_ssize_t room, const int32_t* kind_of
) noexcept nogil:
    """The word classes that occur on one side, beyond the neighbour's: a verb, say."""
    cdef int32_t[FAR] seen
    cdef Py_ssize_t k, j
    cdef bint repeated
    for k in range(min(room, <Py_ssize_t>FAR)):
        seen[k], repeated = kind_of[label[side * (k + 1)]], k == 0
        for j in range(k):
            repeated |= seen[j] == seen[k]
        out.keys[out.n] = _key(OF_FAR_TAGS, side, seen[k], 0)
        out.n += not repeated


@cython.final
cdef class ContextVoter:
    """A trained context model, with its share of the vote.

    label_of: int32, the scorer's label for each tag, or -1 for a tag that it never saw.
    """

    def __init__(
        self, ContextFeatures features not None, ShortlistScorer scorer not None, label_of, share,
        limit,
    ):
        self.features, self.scorer = features, scorer
        self.label_of, self.share, self.limit = label_of, share, limit

    cdef TokenInfo* new_token(self, Text word, bint caseless) except NULL nogil:
        """Describe a normalised word, in memory that the caller must free."""
        cdef TokenInfo* token = <TokenInfo*>malloc(sizeof(TokenInfo))
        if token == NULL:
            with gil:
                raise MemoryError("cannot allocate a word's record")
        self.features.describe(word, caseless, token)
        _unpack_entry(token, max(find(&self.features.dictionary.table, token.word), 0))
        return token

    cdef void score(
        self, Sentence sentence, Py_ssize_t i, const int32_t* wanted, Py_ssize_t n_wanted,
        float* scores,
    ) noexcept nogil:
        """Write the score of each wanted label for token i. scores needs room for twice as many."""
        cdef uint64_t[ROOM] keys
        cdef TokenInfo* own = sentence.tokens[i]
        cdef float* sums = scores + n_wanted
        cdef float least = -1e30
        cdef Py_ssize_t k, n
        if self.features.levels:  # the sentence decides how many of the word's own features count
            n = self.features.write(sentence, i, BOTH_VIEWS, keys)
            self.scorer.score(keys, n, wanted, n_wanted, scores)
            return
        if not _recall_sums(own, wanted, n_wanted, sums):
            n = self.features.write_own(own, i == 0, keys)
            self.scorer.score(keys, n, wanted, n_wanted, sums)
            _keep_sums(own, wanted, n_wanted, sums)
        n = self.features.write_around(sentence, i, BOTH_VIEWS, keys)
        self.scorer.score(keys, n, wanted, n_wanted, scores)
        # The HMMs know a word's usual tags too. If both were sure of them, no context could win.
        for k in range(n_wanted if own.usual >= 0 and self.limit else 0):
            least = max(least, sums[k] - self.limit)
        for k in range(n_wanted):
            scores[k] += max(sums[k], least)


# Threads share a word's sums without a lock. Each Sum is read and written whole, in one step, and
# names its label. So a thread may miss one or write it again, but never reads a wrong one.


cdef inline bint _recall_sums(
    const TokenInfo* token, const int32_t* wanted, Py_ssize_t n, float* sums
) noexcept nogil:
    """Fill in the sums of the wanted labels, and return whether the word had them all."""
    cdef Sum kept
    cdef Py_ssize_t k
    for k in range(n):
        kept.bits = _slot(token, wanted[k])[0]
        if kept.parts.label != wanted[k] + 1:
            return False
        sums[k] = kept.parts.weight
    return True


cdef inline void _keep_sums(
    TokenInfo* token, const int32_t* wanted, Py_ssize_t n, const float* sums
) noexcept nogil:
    cdef Sum kept
    cdef Py_ssize_t k
    for k in range(n):
        kept.parts = LabelSum(wanted[k] + 1, sums[k])
        _slot(token, wanted[k])[0] = kept.bits


cdef inline SharedBits* _slot(const TokenInfo* token, int32_t label) noexcept nogil:
    """The place of a label's Sum, or else a free one, or else one to overwrite."""
    cdef SharedBits* slots = <SharedBits*>token.sums
    cdef Sum kept
    cdef Py_ssize_t k
    for k in range(KEPT_SUMS):
        kept.bits = slots[k]
        if kept.parts.label == 0 or kept.parts.label == label + 1:
            return slots + k
    return slots + label % KEPT_SUMS
