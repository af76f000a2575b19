from libc.stdint cimport uint32_t, uint64_t

from hmmtag._words._spelling cimport Text


cpdef enum:
    LONGEST = 64  # characters; a longer word is its own lemma

cpdef enum:  # the case that a rule gives its result
    LOWER, AS_GIVEN, TITLE, UPPER, CASES

cdef enum:  # the capitals that a word has
    NO_CAPITAL, FIRST_CAPITAL, ALL_CAPITALS, SOME_CAPITALS, NO_LETTER

cdef struct EditView:  # of the strings of an Edit
    Text old_head, new_head, old_tail, new_tail

cdef struct Form:
    int n
    int shape  # NO_CAPITAL to NO_LETTER
    uint32_t[LONGEST] given
    uint32_t[LONGEST] lower
    uint64_t[LONGEST + 1] ending  # [k] hashes the last k letters, in lower case

cdef struct Lemma:
    int n
    uint64_t code
    uint32_t[3 * LONGEST] letters

cdef int read_word(str form, Form* word) except -1
cdef EditView read_edit(edit) except *
cdef bint fits(const EditView* edit, const Form* word) noexcept
cdef void apply(const EditView* edit, int case, const Form* word, Lemma* lemma) noexcept
cdef str as_string(const Lemma* lemma)


cdef inline uint64_t hash_of(const uint32_t* letters, int n) noexcept:
    cdef uint64_t code = 1
    cdef int i
    for i in range(n):
        code = code * 0x100000001B3ULL + letters[i]
    return code
