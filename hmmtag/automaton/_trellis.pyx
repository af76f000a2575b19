"""Forward-backward over the arcs of an automaton, written once for the four semirings."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from hmmtag._kernels.search.semiring cimport (
    Log,
    MaxTimes,
    Probability,
    Semiring,
    Tropical,
    from_log,
    in_logs,
    inverse,
    one,
    plus,
    selects,
    times,
    to_log,
    to_probability,
    zero,
)

import numpy as np

# Every factor is scaled to at most 1, so a sum above this has lost nothing that matters to
# underflow. Below it, the sequence is done again in logarithms.
cdef double SMALLEST = 1e-250

cdef enum:
    ARCS_BETWEEN_SIGNAL_CHECKS = 1 << 22

cdef enum Outcome:
    DONE
    UNDERFLOW
    INTERRUPTED


cdef class Trellis:
    """A batch of sequences against one graph. Each instance is run once.

    log_densities is (frames, densities of the graph). Sequence i has the frames from
    offsets[i] to offsets[i + 1] - 1.
    """

    cdef const int64_t[::1] first_arc, source, density, offsets
    cdef const double[::1] log_weight, log_initial, log_final
    cdef const double[:, ::1] log_densities
    cdef Py_ssize_t states, work

    # In the semiring, each divided by its largest entry:
    cdef double[::1] weight  # (arcs,)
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
        if semiring == "probability":
            run(<Probability*>NULL, self)
        elif semiring == "max-times":
            run(<MaxTimes*>NULL, self)
        elif semiring == "log":
            run(<Log*>NULL, self)
        else:
            run(<Tropical*>NULL, self)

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


cdef int run(Semiring* ring, Trellis trellis) except -1:
    cdef Py_ssize_t i
    cdef double log_unit
    with nogil:
        log_unit = convert(ring, trellis.log_weight, trellis.weight)
        for i in range(trellis.totals.shape[0]):
            if run_sequence(ring, trellis, i, log_unit) == UNDERFLOW:
                if selects(ring):
                    convert(<Tropical*>NULL, trellis.log_weight, trellis.weight)
                    run_sequence(<Tropical*>NULL, trellis, i, log_unit)
                else:
                    convert(<Log*>NULL, trellis.log_weight, trellis.weight)
                    run_sequence(<Log*>NULL, trellis, i, log_unit)
                convert(ring, trellis.log_weight, trellis.weight)
    return 0


cdef Outcome run_sequence(
    Semiring* ring, Trellis trellis, Py_ssize_t i, double log_unit
) except INTERRUPTED nogil:
    cdef Py_ssize_t first = trellis.offsets[i], length = trellis.offsets[i + 1] - first
    if forward(ring, trellis, first, length, &trellis.totals[i]) == UNDERFLOW:
        return UNDERFLOW
    trellis.totals[i] += length * log_unit  # every path has one arc for each frame
    if trellis.counting and trellis.totals[i] > -INFINITY:
        backward(ring, trellis, first, length)
    return DONE


cdef Outcome forward(
    Semiring* ring, Trellis trellis, Py_ssize_t first, Py_ssize_t length, double* log_total
) except INTERRUPTED nogil:
    cdef double[:, ::1] alpha = trellis.alpha
    cdef Py_ssize_t t, state, arc
    cdef double total, largest, scale
    cdef double log_scale = convert(ring, trellis.log_initial, alpha[0])
    log_total[0] = -INFINITY

    # alpha[0, s] = initial[s]
    for state in range(trellis.states):
        if too_small(ring, alpha[0, state]) and trellis.log_initial[state] > -INFINITY:
            return UNDERFLOW

    # alpha[t + 1, s] = sum over arcs a into s of alpha[t, source(a)] weight(a) density(a)(x[t])
    for t in range(length):
        check_signals(trellis)
        log_scale += convert(ring, trellis.log_densities[first + t], trellis.emission[t])
        largest = zero(ring)
        for state in range(trellis.states):
            total = zero(ring)
            for arc in range(trellis.first_arc[state], trellis.first_arc[state + 1]):
                total = plus(ring, total, through(ring, trellis, t, arc))
            if too_small(ring, total) and is_reached(trellis, first, t, state):
                return UNDERFLOW
            alpha[t + 1, state] = total
            largest = max(largest, total)
        if largest == zero(ring):
            return DONE
        log_scale += to_log(ring, largest)
        scale = inverse(ring, largest)
        for state in range(trellis.states):
            alpha[t + 1, state] = times(ring, alpha[t + 1, state], scale)

    # total = sum over s of alpha[length, s] final[s]
    log_scale += convert(ring, trellis.log_final, trellis.final)
    total = zero(ring)
    for state in range(trellis.states):
        total = plus(ring, total, times(ring, alpha[length, state], trellis.final[state]))
    if too_small(ring, total):
        for state in range(trellis.states):
            if alpha[length, state] > 0 and trellis.log_final[state] > -INFINITY:
                return UNDERFLOW
    log_total[0] = log_scale + to_log(ring, total)
    return DONE


cdef int backward(
    Semiring* ring, Trellis trellis, Py_ssize_t first, Py_ssize_t length
) except -1 nogil:
    """Carry gamma = alpha beta / total backwards.

    Unlike beta it lies between 0 and 1, so it needs no scaling, and where plus is max it
    is the trace back along the best path.
    """
    cdef double[:, ::1] gamma = trellis.gamma
    cdef double[::1] shares = trellis.shares
    cdef Py_ssize_t t, state, arc, low, high
    cdef double xi, scale

    # gamma[length, s] = alpha[length, s] final[s] / total
    for state in range(trellis.states):
        shares[state] = times(ring, trellis.alpha[length, state], trellis.final[state])
    scale = 1 / share_out(ring, trellis, 0, trellis.states, length)
    for state in range(trellis.states):
        gamma[length & 1, state] = shares[state] * scale
        trellis.final_counts[state] += shares[state] * scale

    # xi[t, a] = gamma[t + 1, target(a)] x the share of a in the sum alpha[t + 1, target(a)]
    # gamma[t, s] = sum over arcs a out of s of xi[t, a]
    for t in range(length - 1, -1, -1):
        check_signals(trellis)
        for state in range(trellis.states):
            gamma[t & 1, state] = 0
        for state in range(trellis.states):
            if gamma[(t + 1) & 1, state] == 0:
                continue
            low, high = trellis.first_arc[state], trellis.first_arc[state + 1]
            for arc in range(low, high):
                shares[arc] = through(ring, trellis, t, arc)
            scale = gamma[(t + 1) & 1, state] / share_out(ring, trellis, low, high, t)
            for arc in range(low, high):
                xi = shares[arc] * scale
                if xi > 0:
                    gamma[t & 1, trellis.source[arc]] += xi
                    trellis.arc_counts[arc] += xi
                    trellis.occupancy[first + t, trellis.density[arc]] += xi
                    trellis.path[first + t] = arc

    for state in range(trellis.states):
        trellis.initial_counts[state] += gamma[0, state]
    return 0


cdef inline double through(
    Semiring* ring, Trellis trellis, Py_ssize_t t, Py_ssize_t arc
) noexcept nogil:
    """The weight of the paths that read frames 0 to t and end with this arc."""
    cdef double before = times(ring, trellis.alpha[t, trellis.source[arc]], trellis.weight[arc])
    return times(ring, before, trellis.emission[t, trellis.density[arc]])


cdef inline double share_out(
    Semiring* ring, Trellis trellis, Py_ssize_t low, Py_ssize_t high, Py_ssize_t t
) noexcept nogil:
    """Turn shares[low:high], the terms of a sum above zero, into plain numbers in proportion
    to what each gives to it. Return their total."""
    cdef Py_ssize_t i, chosen = low
    cdef double scale = one(ring), total = 0
    if selects(ring) or in_logs(ring) or trellis.drawing:
        for i in range(low, high):
            if trellis.shares[i] > trellis.shares[chosen]:
                chosen = i
        scale = inverse(ring, trellis.shares[chosen])
    if not selects(ring):
        for i in range(low, high):
            trellis.shares[i] = to_probability(ring, times(ring, trellis.shares[i], scale))
            total += trellis.shares[i]
        if not trellis.drawing:
            return total
        total *= trellis.draws[t]
        for i in range(low, high):
            total -= trellis.shares[i]
            if total < 0:
                chosen = i
                break
    for i in range(low, high):
        trellis.shares[i] = i == chosen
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
    return not in_logs(ring) and weight < SMALLEST


cdef bint is_reached(
    Trellis trellis, Py_ssize_t first, Py_ssize_t t, Py_ssize_t state
) noexcept nogil:
    """Whether alpha[t + 1, state] would be above zero in exact arithmetic."""
    cdef Py_ssize_t arc
    for arc in range(trellis.first_arc[state], trellis.first_arc[state + 1]):
        if (
            trellis.alpha[t, trellis.source[arc]] > 0
            and trellis.log_weight[arc] > -INFINITY
            and trellis.log_densities[first + t, trellis.density[arc]] > -INFINITY
        ):
            return True
    return False


cdef inline int check_signals(Trellis trellis) except -1 nogil:
    trellis.work += trellis.weight.shape[0] + trellis.states
    if trellis.work > ARCS_BETWEEN_SIGNAL_CHECKS:
        trellis.work = 0
        with gil:
            PyErr_CheckSignals()
    return 0
