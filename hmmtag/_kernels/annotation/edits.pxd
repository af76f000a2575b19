from libc.stdint cimport uint32_t, uint64_t

from hmmtag._kernels.words.spelling cimport Text

cpdef enum:
    LONGEST = 64  # characters; a longer word is its own lemma

cpdef enum:  # the case that a rule gives its result
    LOWER, AS_GIVEN, TITLE, UPPER, CASES

cdef struct Edit:
    Text old_head, new_head, old_tail, new_tail

cdef struct Word:
    int n
    int shape  # 0: no capital, 1: only the first letter, 2: all letters, 3: others, 4: no letter
    uint32_t[LONGEST] given
    uint32_t[LONGEST] lower
    uint64_t[LONGEST + 1] ending  # [k] hashes the last k letters, in lower case

cdef struct Lemma:
    int n
    uint64_t code
    uint32_t[3 * LONGEST] letters

cdef int read_word(str form, Word* word) except -1
cdef Edit read_edit(edit) except *
cdef bint fits(const Edit* edit, const Word* word) noexcept
cdef void apply(const Edit* edit, int case, const Word* word, Lemma* lemma) noexcept
cdef str as_string(const Lemma* lemma)


cdef inline uint64_t hash_of(const uint32_t* letters, int n) noexcept:
    cdef uint64_t code = 1
    cdef int i
    for i in range(n):
        code = code * 0x100000001B3ULL + letters[i]
    return code
