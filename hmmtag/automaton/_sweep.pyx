"""The loops over an automaton's frames: forward-backward, and those of a diagonal Gaussian.

Forward-backward walks the arcs one by one, and is written once for the four semirings.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from hmmtag._lattice.semiring cimport (
    DONE, OUT_OF_RANGE, RAISED, Log, LogProduct, MaxTimes, Outcome, Probability, Semiring, Tropical,
    empty_product, from_log, in_logs, inverse, log_of, multiply, near_underflow, one, plus,
    scaled_or_in_logs, selects, times, to_log, to_probability, zero,
)
from hmmtag._util._memory cimport Workload, allow_interrupt

import numpy as np


@cython.final
cdef class Sweep:
    """A batch of sequences against one graph. Each instance is run once.

    log_densities is (frames, densities of the graph). Sequence i has the frames from
    offsets[i] to offsets[i + 1] - 1.
    """

    cdef const int64_t[::1] first_arc, source, density, offsets
    cdef const double[::1] log_weight, log_initial, log_final
    cdef const double[:, ::1] log_densities
    cdef Py_ssize_t states
    cdef Py_ssize_t sequence  # the number of the one being worked on
    cdef bint best  # whether plus is max
    cdef Workload workload

    # In the semiring, each divided by its largest entry:
    cdef double[::1] weight  # (arcs,)
    cdef int weight_in_logs  # -1 until it is filled
    cdef double log_unit  # what it was divided by
    cdef double[::1] final  # (states,)
    cdef double[:, ::1] emission  # (longest, densities), row by row
    cdef double[:, ::1] alpha  # (longest + 1, states), row by row

    cdef double[:, ::1] gamma  # (2, states) posteriors at even and odd times
    cdef double[::1] shares  # of the arcs into one state, or of the final states
    cdef const double[::1] draws
    cdef bint counting, drawing

    cdef readonly double[::1] totals  # (sequences,) natural logs
    cdef readonly double[::1] arc_counts, initial_counts, final_counts
    cdef readonly double[:, ::1] occupancy  # (frames, densities) posteriors
    cdef readonly int64_t[::1] path  # (frames,) arcs, when one path takes all the weight

    def __init__(self, graph, log_densities, offsets):
        self.first_arc, self.source, self.density = graph.first_arc, graph.source, graph.density
        self.log_weight = graph.log_weight
        self.log_initial, self.log_final = graph.log_initial, graph.log_final
        self.log_densities, self.offsets = log_densities, offsets
        self.states = len(graph.states)
        longest = np.diff(offsets).max()
        self.weight = np.empty(len(graph.arcs))
        self.final = np.empty(self.states)
        self.emission = np.empty((longest, len(graph.densities)))
        self.alpha = np.empty((longest + 1, self.states))
        self.totals = np.empty(len(offsets) - 1)

    def forward(self, str semiring):
        """Fill totals."""
        cdef bint logs = semiring in ("log", "tropical")
        cdef Py_ssize_t i
        self.best, self.weight_in_logs = semiring in ("max-times", "tropical"), -1
        with nogil:
            for i in range(self.totals.shape[0]):
                self.sequence = i
                scaled_or_in_logs(attempt_sequence, <void*>self, logs)

    def forward_backward(self, str semiring, draws=None):
        """Fill totals, the counts, occupancy and path.

        draws, a uniform number for each frame and one more, makes the backward pass over a
        single sequence follow one path, drawn from the posterior.
        """
        arcs, frames = self.weight.shape[0], self.log_densities.shape[0]
        self.counting, self.drawing, self.draws = True, draws is not None, draws
        self.gamma = np.empty((2, self.states))
        self.shares = np.empty(max(arcs, self.states))
        self.arc_counts = np.zeros(arcs)
        self.initial_counts, self.final_counts = np.zeros(self.states), np.zeros(self.states)
        self.occupancy = np.zeros((frames, self.log_densities.shape[1]))
        self.path = np.zeros(frames, np.int64)
        self.forward(semiring)


cdef Outcome attempt_sequence(void* job, bint logs) except RAISED nogil:
    if (<Sweep>job).best:
        if logs:
            return run_sequence(<Tropical*>NULL, <Sweep>job)
        return run_sequence(<MaxTimes*>NULL, <Sweep>job)
    if logs:
        return run_sequence(<Log*>NULL, <Sweep>job)
    return run_sequence(<Probability*>NULL, <Sweep>job)


cdef Outcome run_sequence(Semiring* ring, Sweep sweep) except RAISED nogil:
    cdef Py_ssize_t i = sweep.sequence
    cdef Py_ssize_t first = sweep.offsets[i], length = sweep.offsets[i + 1] - first
    if sweep.weight_in_logs != in_logs(ring):
        sweep.log_unit = convert(ring, sweep.log_weight, sweep.weight)
        sweep.weight_in_logs = in_logs(ring)
    if forward(ring, sweep, first, length, &sweep.totals[i]) == OUT_OF_RANGE:
        return OUT_OF_RANGE
    sweep.totals[i] += length * sweep.log_unit  # every path has one arc for each frame
    if sweep.counting and sweep.totals[i] > -INFINITY:
        backward(ring, sweep, first, length)
    return DONE


cdef Outcome forward(
    Semiring* ring, Sweep sweep, Py_ssize_t first, Py_ssize_t length, double* log_total
) except RAISED nogil:
    cdef double[:, ::1] alpha = sweep.alpha
    cdef Py_ssize_t t, state, arc
    cdef double total, largest, scale
    cdef LogProduct scales = empty_product()
    scales.logged = convert(ring, sweep.log_initial, alpha[0])
    log_total[0] = -INFINITY

    # alpha[0, s] = initial[s]
    for state in range(sweep.states):
        if too_small(ring, alpha[0, state]) and sweep.log_initial[state] > -INFINITY:
            return OUT_OF_RANGE

    # alpha[t + 1, s] = sum over arcs a into s of alpha[t, source(a)] weight(a) density(a)(x[t])
    for t in range(length):
        allow_interrupt(&sweep.workload, sweep.weight.shape[0] + sweep.states)
        scales.logged += convert(ring, sweep.log_densities[first + t], sweep.emission[t])
        largest = zero(ring)
        for state in range(sweep.states):
            total = zero(ring)
            for arc in range(sweep.first_arc[state], sweep.first_arc[state + 1]):
                total = plus(ring, total, through(ring, sweep, t, arc))
            if too_small(ring, total) and is_reached(sweep, first, t, state):
                return OUT_OF_RANGE
            alpha[t + 1, state] = total
            largest = max(largest, total)
        if largest == zero(ring):
            return DONE
        if in_logs(ring):
            scales.logged += largest
        else:
            multiply(&scales, largest)
        scale = inverse(ring, largest)
        for state in range(sweep.states):
            alpha[t + 1, state] = times(ring, alpha[t + 1, state], scale)

    # total = sum over s of alpha[length, s] final[s]
    scales.logged += convert(ring, sweep.log_final, sweep.final)
    total = zero(ring)
    for state in range(sweep.states):
        total = plus(ring, total, times(ring, alpha[length, state], sweep.final[state]))
    if too_small(ring, total):
        for state in range(sweep.states):
            if alpha[length, state] > 0 and sweep.log_final[state] > -INFINITY:
                return OUT_OF_RANGE
    log_total[0] = log_of(&scales) + to_log(ring, total)
    return DONE


cdef int backward(
    Semiring* ring, Sweep sweep, Py_ssize_t first, Py_ssize_t length
) except -1 nogil:
    """Carry gamma = alpha beta / total backwards.

    Unlike beta it lies between 0 and 1, so it needs no scaling, and where plus is max it
    is the trace back along the best path.
    """
    cdef double[:, ::1] gamma = sweep.gamma
    cdef double[::1] shares = sweep.shares
    cdef Py_ssize_t t, state, arc, low, high
    cdef double xi, scale

    # gamma[length, s] = alpha[length, s] final[s] / total
    for state in range(sweep.states):
        shares[state] = times(ring, sweep.alpha[length, state], sweep.final[state])
    scale = 1 / share_out(ring, sweep, 0, sweep.states, length)
    for state in range(sweep.states):
        gamma[length & 1, state] = shares[state] * scale
        sweep.final_counts[state] += shares[state] * scale

    # xi[t, a] = gamma[t + 1, target(a)] x the share of a in the sum alpha[t + 1, target(a)]
    # gamma[t, s] = sum over arcs a out of s of xi[t, a]
    for t in range(length - 1, -1, -1):
        allow_interrupt(&sweep.workload, sweep.weight.shape[0] + sweep.states)
        for state in range(sweep.states):
            gamma[t & 1, state] = 0
        for state in range(sweep.states):
            if gamma[(t + 1) & 1, state] == 0:
                continue
            low, high = sweep.first_arc[state], sweep.first_arc[state + 1]
            for arc in range(low, high):
                shares[arc] = through(ring, sweep, t, arc)
            scale = gamma[(t + 1) & 1, state] / share_out(ring, sweep, low, high, t)
            for arc in range(low, high):
                xi = shares[arc] * scale
                if xi > 0:
                    gamma[t & 1, sweep.source[arc]] += xi
                    sweep.arc_counts[arc] += xi
                    sweep.occupancy[first + t, sweep.density[arc]] += xi
                    sweep.path[first + t] = arc

    for state in range(sweep.states):
        sweep.initial_counts[state] += gamma[0, state]
    return 0


cdef inline double through(
    Semiring* ring, Sweep sweep, Py_ssize_t t, Py_ssize_t arc
) noexcept nogil:
    """The weight of the paths that read frames 0 to t and end with this arc."""
    cdef double before = times(ring, sweep.alpha[t, sweep.source[arc]], sweep.weight[arc])
    return times(ring, before, sweep.emission[t, sweep.density[arc]])


cdef inline double share_out(
    Semiring* ring, Sweep sweep, Py_ssize_t low, Py_ssize_t high, Py_ssize_t t
) noexcept nogil:
    """Turn shares[low:high], the terms of a sum above zero, into plain numbers in proportion
    to what each gives to it. Return their total."""
    cdef Py_ssize_t i, chosen = low
    cdef double scale = one(ring), total = 0
    if selects(ring) or in_logs(ring) or sweep.drawing:
        for i in range(low, high):
            if sweep.shares[i] > sweep.shares[chosen]:
                chosen = i
        scale = inverse(ring, sweep.shares[chosen])
    if not selects(ring):
        for i in range(low, high):
            sweep.shares[i] = to_probability(ring, times(ring, sweep.shares[i], scale))
            total += sweep.shares[i]
        if not sweep.drawing:
            return total
        total *= sweep.draws[t]
        for i in range(low, high):
            total -= sweep.shares[i]
            if total < 0:
                chosen = i
                break
    for i in range(low, high):
        sweep.shares[i] = i == chosen
    return 1


cdef inline double convert(Semiring* ring, const double[::1] logs, double[::1] out) noexcept nogil:
    """Put weights into the semiring, divided by the largest. Return the log of that divisor."""
    cdef Py_ssize_t i
    cdef double largest = -INFINITY
    for i in range(logs.shape[0]):
        largest = max(largest, logs[i])
    if largest == -INFINITY:
        largest = 0
    for i in range(logs.shape[0]):
        out[i] = from_log(ring, logs[i] - largest)
    return largest


cdef inline bint too_small(Semiring* ring, double weight) noexcept nogil:
    return not in_logs(ring) and near_underflow(weight)


cdef bint is_reached(
    Sweep sweep, Py_ssize_t first, Py_ssize_t t, Py_ssize_t state
) noexcept nogil:
    """Whether alpha[t + 1, state] would be above zero in exact arithmetic."""
    cdef Py_ssize_t arc
    for arc in range(sweep.first_arc[state], sweep.first_arc[state + 1]):
        if (
            sweep.alpha[t, sweep.source[arc]] > 0
            and sweep.log_weight[arc] > -INFINITY
            and sweep.log_densities[first + t, sweep.density[arc]] > -INFINITY
        ):
            return True
    return False


# For a Gaussian with a diagonal covariance, NumPy would make several arrays as large as the frames.
# The frames come column by column, so the inner loops run over many frames, not a few dimensions.


def diagonal_log_density(
    const double[::1, :] frames, const double[::1] mean, const double[::1] whitener, double log_peak
):
    """Return log_peak - SUM_d ((frame[d] - mean[d]) whitener[d])^2 / 2 for each frame."""
    result = np.full(frames.shape[0], log_peak)
    cdef double[::1] out = result
    cdef Py_ssize_t t, d
    cdef double z, centre, scale
    with nogil:
        for d in range(frames.shape[1]):
            centre, scale = mean[d], whitener[d]
            for t in range(frames.shape[0]):
                z = (frames[t, d] - centre) * scale
                out[t] -= 0.5 * z * z
    return result


def weighted_variances(
    const double[::1, :] frames, const double[::1] mean, const double[::1] shares
):
    """Return SUM_t shares[t] (frames[t, d] - mean[d])^2 for each dimension d."""
    result = np.zeros(frames.shape[1])
    cdef double[::1] out = result
    cdef Py_ssize_t d
    with nogil:
        for d in range(frames.shape[1] if frames.shape[0] else 0):
            out[d] = _weighted_squares(&frames[0, d], mean[d], &shares[0], frames.shape[0])
    return result


cdef double _weighted_squares(
    const double* values, double centre, const double* shares, Py_ssize_t n
) noexcept nogil:
    cdef double[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]  # several, so that none waits for the last
    cdef Py_ssize_t block, k, t
    for block in range(n // 8):
        for k in range(8):
            t = 8 * block + k
            sums[k] += shares[t] * (values[t] - centre) * (values[t] - centre)
    for t in range(n - n % 8, n):
        sums[0] += shares[t] * (values[t] - centre) * (values[t] - centre)
    return sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5] + sums[6] + sums[7]
