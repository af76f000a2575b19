"""The log-linear learner: P(label | features) is proportional to exp SUM_f weight[f, label].

Feature f has the weights start[f] <= k < start[f + 1], for the labels labels[k] in rising
order. A common feature has a weight for every label, a rare one only for the labels that it
was seen with. So the model grows with the data, not with features times labels.

Labels may be made of parts. Then the weights belong to the parts, and weight[f, label] is the
sum over the label's parts: what is learned about one plural noun holds for them all.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport expf, fabsf, logf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from hmmtag._util._memory import pack_rows

from hmmtag._util._memory cimport (
    Buffer, KeyTable, Value, as_array, expect, high_of, low_of, prefetch, probe, reserve
)

PART_LIMIT = MOST_PARTS

cdef enum:
    BETWEEN_SIGNALS = 1 << 14  # check for Ctrl-C after every this many examples

cdef float NEGLIGIBLE = 5e-3  # an adaptive step passes over errors below this
cdef float FIRST_SQUARES = 0.05  # AdaGrad's sums start here, so a small error takes a small step


cdef inline Py_ssize_t _dense_length(
    const int32_t* labels, Py_ssize_t n, Py_ssize_t n_dense
) noexcept nogil:
    """Return n_dense if a row of n weights begins with all the labels below that, or else 0."""
    return n_dense if n >= n_dense and labels[n_dense - 1] == n_dense - 1 else 0


cdef inline void _add_row(
    float* scores, const float* weights, const int32_t* labels, Py_ssize_t dense, Py_ssize_t n
) noexcept nogil:
    """Add a row of n weights, of which the first `dense` need no look at their labels."""
    cdef Py_ssize_t k
    for k in range(dense):
        scores[k] += weights[k]
    for k in range(dense, n):
        scores[labels[k]] += weights[k]


cdef inline void _sum_rows(
    float* scores, Py_ssize_t n_labels, const float** rows, Py_ssize_t n_rows
) noexcept nogil:
    """Set scores to the sum of rows that have every label, reading four rows in each sweep."""
    cdef const float* a
    cdef const float* b
    cdef const float* c
    cdef const float* d
    cdef Py_ssize_t i, k
    memset(scores, 0, n_labels * sizeof(float))
    for i in range(0, n_rows - 3, 4):
        a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
        for k in range(n_labels):
            scores[k] += (a[k] + b[k]) + (c[k] + d[k])
    for i in range(n_rows - n_rows % 4, n_rows):
        _add_row(scores, rows[i], NULL, n_labels, n_labels)


cdef inline float _largest(const float* scores, Py_ssize_t n) noexcept nogil:
    cdef float a = scores[0], b = a, c = a, d = a  # four, so that none waits for the one before
    cdef Py_ssize_t k
    for k in range(0, n - 3, 4):
        a, b = max(a, scores[k]), max(b, scores[k + 1])
        c, d = max(c, scores[k + 2]), max(d, scores[k + 3])
    for k in range(n - n % 4, n):
        a = max(a, scores[k])
    return max(a, b, c, d)


cdef Py_ssize_t softmax(
    float* scores, Py_ssize_t n_labels, float cutoff, Py_ssize_t most, int32_t* kept
) noexcept nogil:
    """Keep the labels within a factor cutoff of the best, or a narrower one if they are too many.

    Return their number. Their probabilities replace the first scores.
    """
    cdef Py_ssize_t k, n = 0
    cdef float best = _largest(scores, n_labels), total = 0, floor
    floor = best + logf(cutoff)
    for _ in range(8):
        n = 0
        for k in range(n_labels):
            kept[n] = k
            n += not scores[k] < floor
        if n <= most:
            break
        floor += (best - floor) / 4
    if n > most:  # the scores are all but equal
        for k in range(n):
            if scores[kept[k]] == best:
                kept[most - 1] = max(kept[most - 1], kept[k])
                break
        n = most
    for k in range(n):
        scores[k] = expf(scores[kept[k]] - best)
        total += scores[k]
    for k in range(n):
        scores[k] /= total
    return n


cdef inline uint32_t _folded(uint64_t key) noexcept nogil:
    return <uint32_t>(key ^ key >> 32)


@cython.final
cdef class FeatureTable:
    """A fixed hash table from keys that are folded to 32 bits to values of 32 bits.

    Scoring spends its time waiting for memory, and in wrong guesses at whether a model has a
    feature. Here a search nearly always reads one cache line, and compares all its keys at once.
    """

    def __init__(self, const uint64_t[::1] keys, const uint32_t[::1] values):
        self.n_homes = 2 * keys.shape[0] // SLOTS + 1
        # A full bucket overflows into the next. Pages that none reaches take no memory.
        self.memory = np.zeros((self.n_homes + keys.shape[0] // SLOTS + 2) * sizeof(Bucket), "u1")
        cdef uint8_t* memory = &self.memory[0]
        self.buckets = <Bucket*>(memory + -<size_t>memory % sizeof(Bucket))
        cdef Bucket* bucket
        cdef Py_ssize_t i, slot
        for i in range(keys.shape[0]):
            bucket, slot = _home(self, _folded(keys[i])), 0
            while bucket.keys[SLOTS - 1]:
                bucket += 1
            while bucket.keys[slot] and bucket.keys[slot] != _folded(keys[i]):
                slot += 1
            bucket.keys[slot], bucket.values[slot] = _folded(keys[i]), values[i]

    cdef void look_up(self, const uint64_t* keys, Py_ssize_t n, uint32_t* values) noexcept nogil:
        """Write the value of each key, or 0."""
        cdef const Bucket* bucket
        cdef Py_ssize_t i
        for i in range(n):
            prefetch(_home(self, _folded(keys[i])))
        for i in range(n):
            bucket = _home(self, _folded(keys[i]))
            values[i] = _value_in(bucket, _folded(keys[i]))
            while bucket.keys[SLOTS - 1] and not values[i]:
                bucket += 1
                values[i] = _value_in(bucket, _folded(keys[i]))


cdef inline Bucket* _home(FeatureTable table, uint32_t key) noexcept nogil:
    return table.buckets + (<uint32_t>(key * 0x9E3779B1u) * table.n_homes >> 32)


cdef extern from * nogil:
    """
    #if defined(__GNUC__)
    typedef uint32_t hmmtag_four __attribute__((vector_size(16)));
    static inline uint32_t hmmtag_value_in(const void* bucket, uint32_t key) {
        const hmmtag_four* part = (const hmmtag_four*)bucket;
        hmmtag_four found = (part[2] & (hmmtag_four)(part[0] == key))
                          | (part[3] & (hmmtag_four)(part[1] == key));
        uint64_t halves[2];
        memcpy(halves, &found, sizeof halves);
        halves[0] |= halves[1];
        return (uint32_t)(halves[0] | halves[0] >> 32);
    }
    #else
    static inline uint32_t hmmtag_value_in(const void* bucket, uint32_t key) {
        const uint32_t* keys = (const uint32_t*)bucket;
        uint32_t found = 0;
        for (int slot = 0; slot < 8; slot++) found |= keys[slot] == key ? keys[8 + slot] : 0;
        return found;
    }
    #endif
    """
    uint32_t _value_in "hmmtag_value_in"(const Bucket* bucket, uint32_t key)


@cython.final
cdef class Labels:
    """What labels are made of. parts is a TagParts, or None if each label is of one piece."""

    def __init__(self, n_labels, parts):
        self.n_labels = self.n_parts = self.n_dense = n_labels
        self.whole = parts is None
        if self.whole:
            self.start = np.arange(n_labels + 1, dtype=np.int64)
            self.parts = np.arange(n_labels, dtype=np.int32)
        else:
            self.n_parts, self.n_dense = parts.n_parts, parts.n_shared
            self.start, self.parts = parts.start, parts.parts
            self.additions = Buffer()
            _plan_additions(self, parts.start.tolist(), parts.parts.tolist())

    cdef void sum_parts(self, const float* of_part, float* of_label) noexcept nogil:
        cdef float[MOST_PARTS + 1] totals  # [k] is the sum of the current label's first k parts
        if self.whole:
            memcpy(of_label, of_part, self.n_labels * sizeof(float))
            return
        cdef const Addition* step = <Addition*>self.additions.data
        totals[0] = 0
        for _ in range(self.n_additions):
            totals[step.depth + 1] = totals[step.depth] + of_part[step.part]
            of_label[step.label] = totals[step.depth + 1]
            step += 1


cdef _plan_additions(Labels labels, list start, list parts):
    """In order of their parts, each label can go on from a sum that the one before it began."""
    cdef Addition* steps = <Addition*>reserve(labels.additions, len(parts) * sizeof(Addition))
    cdef Py_ssize_t shared, depth
    before = []
    for row, label in sorted([(parts[start[k]:start[k + 1]], k) for k in range(labels.n_labels)]):
        shared = 0
        while shared < min(len(row) - 1, len(before)) and row[shared] == before[shared]:
            shared += 1
        for depth in range(shared, len(row)):
            steps[labels.n_additions] = Addition(label, row[depth], depth)
            labels.n_additions += 1
        before = row


@cython.final
cdef class Classifier:
    """A trained model. keys names the features; labels and weights must not be empty."""

    def __init__(self, n_labels, keys, start, labels, weights, parts=None):
        self.n_labels, self.labels, self.weights = n_labels, labels, weights
        self.made_of = Labels(n_labels, parts)
        self.rows = KeyTable(keys, pack_rows(start))
        self.short_keys = int(keys.max(initial=0)) < 1 << 32
        if self.short_keys and n_labels <= 2 and parts is None:
            odds = np.where(labels == n_labels - 1, weights, -weights)
            odds = np.add.reduceat(odds, start[:len(keys)])
            self.odds = FeatureTable(keys, odds.view(np.uint32))

    cdef float log_odds(self, const uint64_t* keys, Py_ssize_t n) noexcept nogil:
        """log P(yes) / P(no). The labels are no and yes, or one that has their difference."""
        cdef Weight[MOST_FEATURES] found
        cdef float[2] scores
        cdef float total = 0
        cdef Py_ssize_t i
        if self.odds is None:
            self.score(keys, n, scores)
            return scores[0] if self.n_labels == 1 else scores[1] - scores[0]
        self.odds.look_up(keys, n, &found[0].bits)
        for i in range(n):
            total += found[i].value
        return total

    cdef void score(self, const uint64_t* keys, Py_ssize_t n, float* scores) noexcept nogil:
        """Write SUM_f weight[f, label] for every label, over at most MOST_FEATURES keys."""
        cdef float[MOST_PARTS] of_part
        if self.made_of.whole:
            self._score_parts(keys, n, scores)
        else:
            self._score_parts(keys, n, of_part)
            self.made_of.sum_parts(of_part, scores)

    cdef void _score_parts(self, const uint64_t* keys, Py_ssize_t n, float* scores) noexcept nogil:
        cdef uint64_t[MOST_FEATURES] asked
        cdef const float* full[MOST_FEATURES]  # the rows with a weight for every part
        cdef int64_t[MOST_FEATURES] others
        cdef const int32_t* labels
        cdef Py_ssize_t i, size, n_full = 0, n_others = 0
        cdef int64_t row
        cdef bint is_full
        for i in range(n):
            asked[i] = _folded(keys[i]) if self.short_keys else keys[i]
            expect(&self.rows.table, asked[i])
        for i in range(n):  # without branches, since which features a model has is hard to predict
            row = probe(&self.rows.table, asked[i]).value.number  # 0, if the key is absent
            is_full = low_of(row) == self.made_of.n_parts
            full[n_full], others[n_others] = &self.weights[high_of(row)], row
            prefetch(&self.weights[high_of(row)])
            prefetch(&self.labels[0 if is_full else high_of(row)])
            n_full += is_full
            n_others += (row > 0) & (not is_full)
        _sum_rows(scores, self.made_of.n_parts, full, n_full)
        for i in range(n_others):
            labels, size = &self.labels[high_of(others[i])], low_of(others[i])
            _add_row(scores, &self.weights[high_of(others[i])], labels,
                     _dense_length(labels, size, self.made_of.n_dense), size)

    def score_all(self, const uint64_t[::1] keys):
        """Return the score of every label for one example."""
        if keys.shape[0] > MOST_FEATURES:
            raise ValueError(f"an example can have at most {MOST_FEATURES} features")
        cdef float[::1] scores = np.empty(self.n_labels, np.float32)
        self.score(&keys[0] if keys.shape[0] else NULL, keys.shape[0], &scores[0])
        return np.asarray(scores)


@cython.final
cdef class FeatureLists:
    """Collects the features of training examples, and numbers them as they first appear."""

    def __cinit__(self):
        self.keys, self.start, self.found = Buffer(), Buffer(), Buffer()
        self.numbers = KeyTable()
        (<int64_t*>reserve(self.start, sizeof(int64_t)))[0] = 0

    cdef int add(self, const uint64_t* keys, Py_ssize_t n) except -1 nogil:
        """Add an example with these features."""
        cdef int64_t* start = <int64_t*>reserve(self.start, (self.size + 2) * sizeof(int64_t))
        cdef Py_ssize_t k, used = start[self.size]
        cdef int32_t* found = <int32_t*>reserve(self.found, (used + n) * sizeof(int32_t))
        cdef Value* number
        for k in range(n):
            expect(&self.numbers.table, keys[k])
        for k in range(n):
            number = self.numbers.insert(keys[k])
            if number.number == 0:
                number.number = self.numbers.table.used
                reserve(self.keys, number.number * sizeof(uint64_t))
                (<uint64_t*>self.keys.data)[number.number - 1] = keys[k]
            found[used + k] = number.number - 1
        self.size += 1
        start[self.size] = used + n
        return 0

    def append(self, const uint64_t[::1] keys):
        """`add`, for Python."""
        self.add(&keys[0] if keys.shape[0] else NULL, keys.shape[0])

    def arrays(self):
        """Return (keys, start, found): example i has keys[found[start[i]:start[i + 1]]]."""
        start = as_array(self.start.data, self.size + 1, np.int64)
        keys = as_array(self.keys.data, self.numbers.table.used, np.uint64)
        return keys, start, as_array(self.found.data, start[self.size], np.int32)


cdef inline bint _dropped(uint64_t* state, float chance) noexcept nogil:
    """Toss a coin, with a linear congruential generator."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return <float>(state[0] >> 40) < chance * (1 << 24)


cdef inline void _adapt(float* weight, float* squares, float error, float rate) noexcept nogil:
    """AdaGrad: a weight's steps shrink with the root of the sum of its squared errors."""
    squares[0] += error * error
    weight[0] -= rate * error / sqrtf(FIRST_SQUARES + squares[0])


def list_parts(
    const int64_t[::1] feature_start, const int32_t[::1] feature_of, const int64_t[::1] examples,
    const int64_t[::1] parts, const int32_t[::1] first, int64_t[::1] end, int32_t[::1] labels,
):
    """List the distinct parts that each feature f occurs with, from the part first[f] on.

    The example examples[i] has the part parts[i], and parts never falls. Each part of f is
    written to labels[end[f]], unless labels is None, and end[f] then moves on by one.
    """
    cdef int32_t[::1] next_part = np.array(first)
    cdef Py_ssize_t i, j, f
    with nogil:
        for i in range(examples.shape[0]):
            for j in range(feature_start[examples[i]], feature_start[examples[i] + 1]):
                f = feature_of[j]
                if parts[i] >= next_part[f]:
                    next_part[f] = parts[i] + 1
                    if labels is not None:
                        labels[end[f]] = parts[i]
                    end[f] += 1


cdef struct Row:  # all that a step needs to know of a feature, so that one fetch brings it
    int64_t first  # its weights are first <= k < first + size
    int32_t size
    int32_t dense  # they begin with those of all the parts below this
    float rate_factor, decay


def descend(
    *, float[::1] weights, const int64_t[::1] start, const int32_t[::1] labels,
    Labels made_of not None, const float[::1] decay, const float[::1] rate_factor,
    float[::1] squares, const int64_t[::1] feature_start, const int32_t[::1] feature_of,
    const int64_t[::1] target_start, const int32_t[::1] target_label, const float[::1] target,
    const int64_t[::1] order, float first_rate, float last_rate, float dropout, uint64_t seed,
    float[::1] errors, const float[:, ::1] offsets=None,
):
    """Take a step of stochastic gradient descent for each example in order.

    Example e has the features feature_of[feature_start[e]:feature_start[e + 1]], and its
    labels have the masses target[target_start[e]:target_start[e + 1]]. The learning rate
    moves evenly from first_rate to last_rate, and feature f multiplies it by rate_factor[f].
    decay[f] is the share of f's L2 penalty that each of its examples bears.

    squares is None, or holds AdaGrad's sum for each weight; then there is no penalty, and
    errors[e] is set to the largest error of a part, or to 0 if all are negligible.
    Each step leaves each feature out with the probability dropout.
    offsets is None, or (examples, labels): fixed scores, to which the weights are added.
    """
    cdef Py_ssize_t n_labels = made_of.n_labels, n_parts = made_of.n_parts
    cdef float[:, ::1] room = np.zeros((3, n_parts), np.float32)
    cdef float* scores = &room[0, 0]
    cdef float* part_scores = scores if made_of.whole else &room[1, 0]
    cdef float* error = &room[2, 0]
    cdef int32_t[::1] kept = np.empty(n_labels, np.int32), wrong = np.empty(n_parts + 1, np.int32)
    cdef Py_ssize_t most = np.diff(feature_start).max() + 1
    cdef Buffer row_buffer = Buffer(), dense_buffer = Buffer()
    cdef Row* rows = <Row*>reserve(row_buffer, (most + decay.shape[0]) * sizeof(Row))
    cdef Row* row_of = rows + most
    cdef const float** dense = <const float**>reserve(dense_buffer, 2 * most * sizeof(float*))
    cdef Row row
    cdef float mass, rate
    cdef Py_ssize_t i, j, k, e, f, n, n_rows, n_wrong
    with nogil:
        for f in range(decay.shape[0]):
            n = start[f + 1] - start[f]
            k = n if n == n_parts else _dense_length(&labels[start[f]], n, made_of.n_dense)
            row_of[f] = Row(start[f], n, k, rate_factor[f], decay[f])
        for i in range(order.shape[0]):
            if i % BETWEEN_SIGNALS == BETWEEN_SIGNALS - 1:
                with gil:
                    PyErr_CheckSignals()
            e = order[i]
            rate = first_rate + (last_rate - first_rate) * i / order.shape[0]
            n_rows = 0
            for j in range(feature_start[e], feature_start[e + 1]):
                rows[n_rows] = row = row_of[feature_of[j]]
                prefetch(&weights[row.first])
                prefetch(&labels[row.first + row.dense if row.dense < row.size else 0])
                n_rows += not _dropped(&seed, dropout)
            _score_rows(part_scores, rows, n_rows, &weights[0], &labels[0], made_of, dense)
            if i + 2 < order.shape[0]:  # what the next two steps will wait for first
                for j in range(feature_start[order[i + 2]], feature_start[order[i + 2] + 1], 16):
                    prefetch(&feature_of[j])
                for j in range(feature_start[order[i + 1]], feature_start[order[i + 1] + 1]):
                    prefetch(&row_of[feature_of[j]])
            if not made_of.whole:
                made_of.sum_parts(part_scores, scores)
            if offsets is not None:
                _add_row(scores, &offsets[e, 0], NULL, n_labels, n_labels)

            # d loss / d weight[f, label] = mass P(label | features) - target(label),
            # and a part bears the errors of all its labels.
            memset(error, 0, n_parts * sizeof(float))
            mass = 0
            for k in range(target_start[e], target_start[e + 1]):
                for j in range(made_of.start[target_label[k]], made_of.start[target_label[k] + 1]):
                    error[made_of.parts[j]] -= target[k]
                mass += target[k]
            for k in range(softmax(scores, n_labels, 1e-4, n_labels, &kept[0])):
                for j in range(made_of.start[kept[k]], made_of.start[kept[k] + 1]):
                    error[made_of.parts[j]] += mass * scores[k]

            if squares is None:
                for j in range(n_rows):
                    row = rows[j]
                    _shrink_row(&weights[row.first], &labels[row.first], row, error,
                                rate * row.rate_factor)
                continue
            n_wrong, errors[e] = 0, 0
            for k in range(n_parts):
                wrong[n_wrong] = k
                n_wrong += fabsf(error[k]) >= NEGLIGIBLE
            wrong[n_wrong] = n_parts
            for k in range(n_wrong):
                errors[e] = max(errors[e], fabsf(error[wrong[k]]))
            for j in range(n_rows if n_wrong else 0):
                prefetch(&squares[rows[j].first + (wrong[0] if wrong[0] < rows[j].dense else 0)])
            for j in range(n_rows if n_wrong else 0):
                row = rows[j]
                _adapt_row(&weights[row.first], &squares[row.first], &labels[row.first], row,
                           error, &wrong[0], rate * row.rate_factor)


cdef inline void _score_rows(
    float* scores, const Row* rows, Py_ssize_t n, const float* weights, const int32_t* labels,
    Labels made_of, const float** dense,
) noexcept nogil:
    """Set the score of every part. dense is room for 2 n + 2 pointers."""
    cdef const float** full = dense + n + 1
    cdef Py_ssize_t j, k, n_dense = 0, n_full = 0
    for j in range(n):
        dense[n_dense] = weights + rows[j].first
        full[n_full] = weights + rows[j].first + made_of.n_dense
        n_dense += rows[j].dense > 0
        n_full += rows[j].dense > made_of.n_dense
    _sum_rows(scores, made_of.n_dense, dense, n_dense)
    _sum_rows(scores + made_of.n_dense, made_of.n_parts - made_of.n_dense, full, n_full)
    for j in range(n):
        for k in range(rows[j].first + rows[j].dense, rows[j].first + rows[j].size):
            scores[labels[k]] += weights[k]


cdef inline void _shrink_row(
    float* weights, const int32_t* labels, Row row, const float* error, float rate
) noexcept nogil:
    """A plain step, and then the L2 penalty, which keeps only a share of each weight."""
    cdef float keep = 1 / (1 + rate * row.decay)
    cdef Py_ssize_t k
    for k in range(row.dense):
        weights[k] = keep * (weights[k] - rate * error[k])
    for k in range(row.dense, row.size):
        weights[k] = keep * (weights[k] - rate * error[labels[k]])


cdef inline void _adapt_row(
    float* weights, float* squares, const int32_t* labels, Row row, const float* error,
    const int32_t* wrong, float rate,
) noexcept nogil:
    """A step of AdaGrad. wrong lists the parts with an error, rising, and then one too large."""
    cdef Py_ssize_t k
    while wrong[0] < row.dense:
        _adapt(&weights[wrong[0]], &squares[wrong[0]], error[wrong[0]], rate)
        wrong += 1
    for k in range(row.dense, row.size):
        if fabsf(error[labels[k]]) >= NEGLIGIBLE:
            _adapt(&weights[k], &squares[k], error[labels[k]], rate)
