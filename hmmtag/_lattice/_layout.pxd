# What the recursions read (Lattice and TransitionTable) and write (CountAccumulator).

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from hmmtag._util._memory cimport Buffer, KeyTable


cdef struct Candidate:
    double weight    # the emission weight, P(word | state)
    int32_t state
    int32_t profile  # only for _dense.pyx: the number of the emission vector of its substates

cdef struct Column:  # the candidates of one token
    const Candidate* candidates
    Py_ssize_t size


@cython.final
cdef class Lattice:
    cdef readonly object row_start, candidates, tokens, sentence_start
    cdef const int64_t[::1] _row_start
    cdef const Candidate[::1] _candidates
    cdef const int32_t[::1] _tokens
    cdef const int64_t[::1] _sentence_start
    cdef Py_ssize_t n_sentences

    cdef Py_ssize_t length(self, Py_ssize_t sentence) noexcept nogil
    cdef void write_columns(self, Py_ssize_t sentence, Column* columns) noexcept nogil
    cdef const Column* columns(self, Py_ssize_t sentence, Buffer buffer) except NULL nogil


# A trigram probability is stored in three parts, which `transition` below puts together:
#
#     P(c | a, b) = backoff(a, b) P(c | b) + extra(a, b, c)
#
# extra is zero unless the trigram was seen. One array of slots holds every backoff and every
# extra that is not zero. The `context` of (a, b) is the index of its backoff there, and its extra
# for c, if it has one, is at context + 1 + c. All unseen pairs have context 0, with backoff 1.

cdef union Slot:    # 8 bytes, as the size of the table decides the speed of tagging
    double value    # a backoff or an extra, good to 11 digits, because
    uint64_t bits   # its lowest STATE_BITS are replaced by the c that it is for

cdef packed struct Pair:  # of states (b, c). A search that needs one field soon needs the other.
    double bigram         # P(c | b)
    int32_t context       # of (b, c)

cdef enum:
    STATE_BITS = 14  # TransitionTable refuses more states than these can tell apart
    STATE_MASK = (1 << STATE_BITS) - 1
    NO_STATE = STATE_MASK

cdef struct Table:
    int order         # 2 or 3
    int32_t boundary  # the last state, which stands before and after every sentence
    Py_ssize_t size   # states, with the boundary
    const double* bigram  # for order 2: [b * size + c]
    const Pair* pairs     # for order 3: [b * size + c]
    const Slot* slots     # for order 3


@cython.final
cdef class TransitionTable:
    cdef Table table
    cdef list _owners


cdef inline int32_t context_of(const Table* table, int32_t a, int32_t b) noexcept nogil:
    return table.pairs[a * table.size + b].context if table.order == 3 else 0


cdef struct Row:  # the probabilities of the states that can follow (a, b)
    const double* bigram
    const Pair* pairs
    const Slot* extra
    double backoff


cdef inline Row row_of(const Table* table, int32_t context, int32_t b) noexcept nogil:
    if table.order == 2:
        return Row(table.bigram + b * table.size, NULL, NULL, 1.0)
    cdef Slot backoff = table.slots[context]
    backoff.bits &= ~<uint64_t>STATE_MASK
    return Row(NULL, table.pairs + b * table.size, table.slots + context + 1, backoff.value)


cdef inline double transition(const Table* table, Row row, int32_t c) noexcept nogil:
    """P(c | a, b), from the row of (a, b)."""
    if table.order == 2:
        return row.bigram[c]
    cdef Slot extra = row.extra[c]
    extra.bits ^= c  # the state's bits cancel if the slot is for c
    # Any other slot becomes 0. A mask, not a branch: whether a trigram was seen is unpredictable.
    extra.bits &= <uint64_t>((<int64_t>(extra.bits & STATE_MASK) - 1) >> 63)
    return row.backoff * row.pairs[c].bigram + extra.value


@cython.final
cdef class CountAccumulator:
    cdef int order
    cdef Py_ssize_t size
    cdef double[::1] pairs  # transition counts for order 2
    cdef KeyTable triples   # and for order 3

    cdef const int64_t[::1] row_start
    cdef int64_t[::1] place    # where each row's emission counts are in sums, or -1
    cdef int32_t[::1] touched  # the rows that have a place, in that order
    cdef double[::1] sums
    cdef Py_ssize_t n_touched, n_sums

    cdef double* row(self, Py_ssize_t row) noexcept nogil
    cdef void make_rows(self, const int32_t* rows, Py_ssize_t n, Py_ssize_t width) noexcept nogil
    cdef int add(self, int64_t a, int64_t b, int64_t c, double count) except -1 nogil
