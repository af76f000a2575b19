"""The features of a token in its sentence, as 64-bit keys. Nothing is specific to a language.

They read the tags of the other tokens too. In training those are the treebank's, and in tagging
the unsplit model's best. Model files store these keys, so a change to a template or a hash needs
a new format version.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free

from hmmtag._kernels.support.buffer cimport Buffer, reserve
from hmmtag._kernels.support.keytable cimport KeyTable, find
from hmmtag._kernels.words.class_table cimport caseless_key, class_at, classes_of
from hmmtag._kernels.words.loglinear cimport MOST_FEATURES, Classifier, FeatureLists
from hmmtag._kernels.words.spelling cimport MAX_LETTERS, Text, character, combine, text_of
from hmmtag._kernels.words.typography cimport case_says_nothing
from hmmtag._kernels.words.vocabulary cimport Query

cdef extern from "Python.h" nogil:
    uint32_t Py_UNICODE_TOLOWER(uint32_t character)
    uint32_t Py_UNICODE_TOUPPER(uint32_t character)
    bint Py_UNICODE_ISALPHA(uint32_t character)
    bint Py_UNICODE_ISDIGIT(uint32_t character)

cdef enum:
    WHOLE, WORD_CLASS  # the columns of tag_keys

cdef enum:
    SHAPE_RUNS = 6
    LEFT = -1
    RIGHT = 1

cdef uint64_t BASE = 0x100000001B3ULL

cdef Token OUTSIDE  # what stands before and after a sentence; all zero
OUTSIDE.tag = OUTSIDE.classes = -1


cdef inline void _spell(Text word, bint caseless, Token* token) noexcept nogil:
    """Hash a word, its affixes and its shape, which is its runs of capitals, digits and so on."""
    cdef uint32_t[2 * MAX_LETTERS] letters
    cdef uint32_t c, lower, kind, before = 0
    cdef uint64_t code = 0, shape = 0
    cdef Py_ssize_t i, n = 0, runs = 0, length = min(word.length, <Py_ssize_t>MAX_LETTERS)
    for i in range(length):
        c = character(word, i if i < MAX_LETTERS // 2 else word.length - length + i)
        if c < 128:
            lower = c + 32 * (c - 65u < 26u)
            kind = c"x" if lower - 97u < 26u else c"d" if c - 48u < 10u else c
        else:
            lower = Py_UNICODE_TOLOWER(Py_UNICODE_TOUPPER(c))  # joins the two sigmas, and the i's
            kind = c"x" if Py_UNICODE_ISALPHA(c) else c"d" if Py_UNICODE_ISDIGIT(c) else c
            if Py_UNICODE_TOLOWER(c) == 0xDF:  # the capital of sharp s is SS
                letters[n] = lower = c"s"
                n += 1
        if kind == c"x":
            if caseless:
                kind = c"a"
            elif c != (lower if c < 128 else Py_UNICODE_TOLOWER(c)):
                kind = c"X"
        if kind != before and runs < SHAPE_RUNS:
            shape, runs = shape * BASE + kind, runs + 1
        letters[n], before = lower, kind
        n += 1
    token.shape = shape
    for i in range(n):
        code = code * BASE + letters[i]
    token.word, code = code, 0
    for i in range(SUFFIXES):
        token.suffix[i] = code = code * BASE + (letters[n - 1 - i] if i < n else 0)
    code = 0
    for i in range(PREFIXES):
        token.prefix[i] = code = code * BASE + (letters[i] if i < n else 0)


cdef struct Keys:
    uint64_t* keys
    int n


cdef inline void _add(Keys* out, uint64_t a, uint64_t b=0, uint64_t c=0) noexcept nogil:
    """Add a feature of up to three values. Its place in the list tells it from the others."""
    out.keys[out.n] = combine(combine(combine(out.n + 1, a), b), c)
    out.n += 1


@cython.final
cdef class ContextFeatures:
    """Draws the features of tokens.

    tag_keys: uint64 (tags + 1, 2). Row t + 1 has keys for tag t and for its word class, and
    row 0 those for the outside of a sentence.
    stand_ins: mark -> the mark that it is read as. classes, levels: of a WordClasses.
    """

    def __init__(self, *, tag_keys, dict stand_ins not None, KeyTable classes not None, int levels):
        self.tag_keys, self.classes, self.levels = tag_keys, classes, levels
        self.marks, self.stand_ins = KeyTable(), list(stand_ins.values())
        if len(stand_ins) > MOST_STAND_INS:
            raise ValueError("there are too many stand-ins")
        for number, mark in enumerate(stand_ins):
            self.marks.insert(caseless_key(text_of(<str?>mark))).number = number
            self.stand_in_text[number] = text_of(<str?>self.stand_ins[number])

    cdef void describe(self, Text word, bint caseless, Token* token) noexcept nogil:
        """Fill in all but the tag, from a normalised word."""
        cdef int64_t mark
        if word.length and not (character(word, 0) | 32) - 97u < 26u:
            mark = find(&self.marks.table, caseless_key(word))
            word = self.stand_in_text[mark] if mark >= 0 else word
        _spell(word, caseless, token)
        token.classes = classes_of(&self.classes.table, word) if self.levels else -1
        token.described = True

    cdef int write(
        self, const Token* tokens, Py_ssize_t n, Py_ssize_t i, uint64_t* keys
    ) noexcept nogil:
        """Write the keys of token i of n, and return their number."""
        cdef const Token* own = &tokens[i]
        cdef const Token* near[2 * REACH + 1]
        cdef const Token** at = &near[REACH]
        cdef uint64_t[2 * REACH + 1] near_kind
        cdef uint64_t* kind = &near_kind[REACH]
        cdef Keys out = Keys(keys, 0)
        cdef Py_ssize_t k, side
        cdef int level
        for k in range(-REACH, REACH + 1):
            at[k] = &tokens[i + k] if 0 <= i + k < n else &OUTSIDE
            kind[k] = self.tag_keys[at[k].tag + 1, WORD_CLASS]

        _add(&out, 0)
        _add(&out, own.word)
        _add(&out, own.word, own.shape)
        _add(&out, own.shape, i == 0)
        for k in range(SUFFIXES):
            _add(&out, own.suffix[k])
        for k in range(PREFIXES):
            _add(&out, own.prefix[k])
        _add(&out, at[LEFT].shape, own.shape, at[RIGHT].shape)
        _add(&out, kind[LEFT], kind[RIGHT])
        for side in range(LEFT, RIGHT + 1, 2):
            _add(&out, at[side].word)
            _add(&out, at[2 * side].word)
            _add(&out, at[side].suffix[1])
            _add(&out, at[side].suffix[2])
            _add(&out, at[side].word, own.word)
            _add(&out, at[side].shape, own.shape)
            _add(&out, self.tag_keys[at[side].tag + 1, WHOLE])
            _add(&out, kind[side], kind[2 * side])
            _add(&out, kind[side], own.word)
            _add(&out, kind[side], own.suffix[1])
        for level in range(self.levels):
            for k in range(LEFT, RIGHT + 1):
                _add(&out, class_at(at[k].classes, level))
        return out.n

    def extract(
        self, FeatureLists lists not None, list words not None, const int64_t[::1] word_of,
        const int64_t[::1] tag_of, const int64_t[::1] sentence_start, ignore_case,
    ):
        """Add every token of some sentences to lists. Token k is words[word_of[k]].

        If ignore_case is None, it is decided for each sentence, as in tagging.
        """
        cdef Buffer token_buffer = Buffer(NULL, 0), query_buffer = Buffer(NULL, 0)
        cdef uint64_t[MOST_FEATURES] keys
        cdef Token* tokens
        cdef Query* queries
        cdef Py_ssize_t s, i, first, n
        cdef bint caseless
        try:
            for s in range(sentence_start.shape[0] - 1):
                first, n = sentence_start[s], sentence_start[s + 1] - sentence_start[s]
                tokens = <Token*>reserve(&token_buffer, n * sizeof(Token))
                queries = <Query*>reserve(&query_buffer, n * sizeof(Query))
                for i in range(n):
                    queries[i].text = text_of(<str?>words[word_of[first + i]])
                caseless = case_says_nothing(queries, n) if ignore_case is None else ignore_case
                for i in range(n):
                    tokens[i].tag = <int32_t>tag_of[first + i]
                    self.describe(queries[i].text, caseless, &tokens[i])
                for i in range(n):
                    lists.add(keys, self.write(tokens, n, i, keys))
        finally:
            free(token_buffer.data)
            free(query_buffer.data)


@cython.final
cdef class ContextVoter:
    """A trained context model, with its share of the vote.

    label_of: int32, the classifier's label for each tag, or -1 for a tag that it never saw.
    """

    def __init__(
        self, ContextFeatures features not None, Classifier classifier not None, label_of, share
    ):
        self.features, self.classifier = features, classifier
        self.label_of, self.share = label_of, share
