"""The inside and outside recursions. With max for plus, inside is the Viterbi parser."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t

from hmmtag._lattice.semiring cimport (
    DONE, OUT_OF_RANGE, RAISED, Log, Outcome, Probability, Semiring, Tropical, from_log, in_logs,
    inverse, near_underflow, plus, scaled_or_in_logs, selects, times, to_probability, zero,
)
from hmmtag._util._memory cimport Workload, allow_interrupt

import numpy as np

from hmmtag._util.errors import DataError

MAX_ENTRIES = 1 << 27

# Sums are tried in plain probabilities, which are several times faster than logarithms. No
# term is let fall below TRACE, so that what is possible never looks impossible. If an inside
# weight leaves the range in which that is harmless, the chart is filled again in logarithms.
cdef double TRACE = 1e-300, LARGEST = 1e30

cdef enum:
    START = 0


@cython.auto_pickle(False)  # it would read arrays that are not made yet
cdef class Chart:
    """The inside weight of every item over every span of one sentence.

    Few items can cover any one span, so a cell lists only those, in order: cell c has the
    entries from first[c] to first[c + 1] - 1, and its prefixes begin at first_prefix[c].
    Weights are divided by the scales of the words that they span (see Leaves); log_total is not.
    """

    # The grammar, as in Items and Links. Weights are in the semiring.
    cdef Py_ssize_t nonterminals, symbols, items
    cdef const int64_t[::1] first_edge, edge_symbol, edge_prefix
    cdef const int64_t[::1] first_rule, rule_parent, first_chain, chain_parent
    cdef const double[::1] rule_weight, chain_weight

    # The sentence, as in Leaves.
    cdef Py_ssize_t length
    cdef const int64_t[::1] first_word, word_item
    cdef const double[::1] word_log_weight

    cdef int64_t[::1] first, first_prefix  # (cells + 1,)
    cdef int32_t[::1] item  # (entries,)
    cdef double[::1] inside, outside  # (entries,)

    # One cell spread out by item. All are zero between uses.
    cdef double[::1] whole  # (items,) the cell being worked on
    cdef double[::1] bottom  # (nonterminals,) the same cell, below its unary chains
    cdef double[::1] right, right_outside  # (symbols,) the right part of a split

    cdef object rules, chains
    cdef bint best, logarithmic
    cdef Workload workload
    cdef readonly double log_total
    cdef readonly double[::1] rule_counts  # for each of tables.completions
    cdef readonly double[::1] word_counts  # for each entry of the leaves

    def __init__(self, tables, leaves, *, bint best):
        items, rules = tables.items, tables.completions
        chains = tables.best_chains if best else tables.all_chains
        self.nonterminals, self.symbols, self.items = items.nonterminals, items.symbols, items.count
        self.first_edge = items.first_edge
        self.edge_symbol, self.edge_prefix = items.edge_symbol, items.edge_prefix
        self.first_rule, self.rule_parent = rules.first, rules.parent
        self.first_chain, self.chain_parent = chains.first, chains.parent
        self.length = len(leaves.words)
        self.first_word, self.word_item = leaves.offsets, leaves.items
        self.word_log_weight = leaves.log_weights
        self.first = np.zeros(self.length * (self.length + 1) // 2 + 1, np.int64)
        self.first_prefix = np.zeros_like(self.first)
        self.item, self.inside = np.empty(0, np.int32), np.empty(0)

        self.rules, self.chains, self.best = rules, chains, best
        scaled_or_in_logs(attempt_inside, <void*>self, best)
        self.log_total = -INFINITY
        if self.length:
            self.log_total = self.log_inside(START, 0, self.length) + sum(leaves.log_scales)

    cpdef double log_inside(self, Py_ssize_t item, Py_ssize_t start, Py_ssize_t end):
        """The log weight of an item over a span, where 0 <= start < end <= length."""
        cdef Py_ssize_t entry = find(self, item, cell(self, start, end))
        if entry < 0:
            return -INFINITY
        return self.inside[entry] if self.logarithmic else log(self.inside[entry])

    def count(self):
        """Run the outside pass and fill the counts. The chart must be of sums, not of the best."""
        self.rule_counts = np.zeros(self.rule_parent.shape[0])
        self.word_counts = np.zeros(self.word_item.shape[0])
        entries = self.first[self.first.shape[0] - 1]
        self.outside = np.full(entries, -INFINITY if self.logarithmic else 0.0)
        if self.log_total == -INFINITY:
            return
        if self.logarithmic:
            fill_outside(<Log*>NULL, self)
        else:
            fill_outside(<Probability*>NULL, self)

    def constituents(self, Py_ssize_t start, Py_ssize_t end):
        """After count, (nonterminal, log inside, log outside) for those in some parse of a span."""
        cdef Py_ssize_t entry, here = cell(self, start, end)
        cdef double inside, outside
        found = []
        for entry in range(self.first[here], self.first_prefix[here]):
            inside, outside = self.inside[entry], self.outside[entry]
            if not self.logarithmic:
                inside, outside = log(inside), log(outside)
            if self.item[entry] < self.nonterminals and outside > -INFINITY:
                found.append((self.item[entry], inside, outside))
        return found

    cdef prepare(self, bint logarithmic):
        rules, chains = self.rules, self.chains
        self.logarithmic = logarithmic
        self.rule_weight = rules.log_weight if logarithmic else np.exp(rules.log_weight)
        self.chain_weight = chains.log_weight if logarithmic else np.exp(chains.log_weight)
        nothing = -INFINITY if logarithmic else 0.0
        self.whole, self.bottom = np.full(self.items, nothing), np.full(self.nonterminals, nothing)
        self.right = np.full(self.symbols, nothing)
        self.right_outside = np.full(self.symbols, nothing)

    cdef grow(self, Py_ssize_t used):
        """Make room for one more cell, however full."""
        if used + self.items > MAX_ENTRIES:
            raise DataError(
                f"a sentence of {self.length} words needs more than {MAX_ENTRIES:,} chart "
                "entries with this grammar"
            )
        size = min(2 * (used + self.items), MAX_ENTRIES)
        item, inside = np.empty(size, np.int32), np.empty(size)
        item[:used], inside[:used] = self.item.base[:used], self.inside.base[:used]
        self.item, self.inside = item, inside


cdef Outcome attempt_inside(void* job, bint logs) except RAISED nogil:
    with gil:
        chart = <Chart>job
        chart.prepare(logs)
        if chart.best:
            return fill_inside(<Tropical*>NULL, chart)
        return fill_inside(<Log*>NULL, chart) if logs else fill_inside(<Probability*>NULL, chart)


cdef inline Outcome fill_inside(Semiring* ring, Chart chart) except RAISED:
    cdef Py_ssize_t width, start, split, here
    with nogil:
        for width in range(1, chart.length + 1):
            for start in range(chart.length - width + 1):
                if width == 1:
                    inside_word(ring, chart, start)
                for split in range(start + 1, start + width):
                    inside_split(ring, chart, start, split, start + width)
                inside_rules(ring, chart)
                here = cell(chart, start, start + width)
                if chart.first[here] + chart.items > chart.item.shape[0]:
                    with gil:
                        chart.grow(chart.first[here])
                if not store(ring, chart, here):
                    return OUT_OF_RANGE
                allow_interrupt(&chart.workload, chart.items)
    return DONE


cdef inline void inside_word(Semiring* ring, Chart chart, Py_ssize_t position) noexcept nogil:
    cdef Py_ssize_t entry, item
    cdef double weight
    for entry in range(chart.first_word[position], chart.first_word[position + 1]):
        item, weight = chart.word_item[entry], from_log(ring, chart.word_log_weight[entry])
        if item < chart.nonterminals:
            add(ring, &chart.bottom[item], weight)
        else:
            add(ring, &chart.whole[item], weight)


cdef inline int inside_split(
    Semiring* ring, Chart chart, Py_ssize_t start, Py_ssize_t split, Py_ssize_t end
) except -1 nogil:
    cdef Py_ssize_t left = cell(chart, start, split), right = cell(chart, split, end)
    cdef Py_ssize_t entry, item, edge
    cdef double before, weight
    if chart.first[right] == chart.first_prefix[right]:
        return 0
    spread(chart, right)
    # inside[a B, start, end] += inside[a, start, split] inside[B, split, end]
    for entry in range(chart.first[left], chart.first[left + 1]):
        item, before = chart.item[entry], chart.inside[entry]
        for edge in range(chart.first_edge[item], chart.first_edge[item + 1]):
            weight = chart.right[chart.edge_symbol[edge]]
            if selects(ring) or weight != zero(ring):  # max is cheaper than the test
                add(ring, &chart.whole[chart.edge_prefix[edge]], times(ring, before, weight))
    clear(ring, chart, right)
    return allow_interrupt(&chart.workload, chart.first[left + 1] - chart.first[left])


cdef inline void inside_rules(Semiring* ring, Chart chart) noexcept nogil:
    cdef Py_ssize_t item, rule, chain
    cdef double weight
    # bottom[B] += sum over rules B -> a of two or more symbols of P(B -> a) inside[a]
    for item in range(chart.symbols, chart.items):
        if chart.whole[item] != zero(ring):
            for rule in range(chart.first_rule[item], chart.first_rule[item + 1]):
                weight = times(ring, chart.rule_weight[rule], chart.whole[item])
                add(ring, &chart.bottom[chart.rule_parent[rule]], weight)
    # inside[A] = sum over B of P(A =>* B) bottom[B]
    for item in range(chart.nonterminals):
        if chart.bottom[item] != zero(ring):
            for chain in range(chart.first_chain[item], chart.first_chain[item + 1]):
                weight = times(ring, chart.chain_weight[chain], chart.bottom[item])
                add(ring, &chart.whole[chart.chain_parent[chain]], weight)
            chart.bottom[item] = zero(ring)


cdef inline bint store(Semiring* ring, Chart chart, Py_ssize_t here) noexcept nogil:
    """Move whole into a cell. Return whether every weight is in range."""
    cdef Py_ssize_t item, entry = chart.first[here]
    chart.first_prefix[here] = entry
    for item in range(chart.items):
        if chart.whole[item] != zero(ring):
            if not in_logs(ring) and (
                near_underflow(chart.whole[item]) or not chart.whole[item] <= LARGEST
            ):
                return False
            chart.item[entry], chart.inside[entry] = item, chart.whole[item]
            chart.whole[item] = zero(ring)
            entry += 1
            if item < chart.symbols:
                chart.first_prefix[here] = entry
    chart.first[here + 1] = entry
    return True


cdef inline int fill_outside(Semiring* ring, Chart chart) except -1:
    """Outside weights are divided by the total, so that inside x outside is an expected count."""
    cdef Py_ssize_t width, start, split, here, entry
    cdef Py_ssize_t root = find(chart, START, cell(chart, 0, chart.length))
    chart.outside[root] = inverse(ring, chart.inside[root])
    with nogil:
        for width in range(chart.length, 0, -1):
            for start in range(chart.length - width + 1):
                here = cell(chart, start, start + width)
                outside_rules(ring, chart, here)
                if width == 1:
                    outside_word(ring, chart, start)
                for split in range(start + 1, start + width):
                    outside_split(ring, chart, start, split, start + width)
                for entry in range(chart.first[here], chart.first[here + 1]):
                    chart.whole[chart.item[entry]] = zero(ring)
                allow_interrupt(&chart.workload, chart.items)
    return 0


cdef inline void outside_rules(Semiring* ring, Chart chart, Py_ssize_t here) noexcept nogil:
    """Finish the outside weights of a cell, leave them in whole, and count its rules."""
    cdef Py_ssize_t entry, item, chain, rule
    cdef double above, weight
    # So far a nonterminal has only its weight as a child of a longer rule, top[A].
    # outside[B] = sum over A of top[A] P(A =>* B)
    for entry in range(chart.first[here], chart.first_prefix[here]):
        item = chart.item[entry]
        if item < chart.nonterminals:
            chart.right_outside[item] = chart.outside[entry]
    for entry in range(chart.first[here], chart.first_prefix[here]):
        item = chart.item[entry]
        if item < chart.nonterminals:
            for chain in range(chart.first_chain[item], chart.first_chain[item + 1]):
                above = chart.right_outside[chart.chain_parent[chain]]
                if above != zero(ring):
                    add(ring, &chart.whole[item], times(ring, above, chart.chain_weight[chain]))
            chart.outside[entry] = chart.whole[item]
    clear(ring, chart, here)

    # count(A -> a) += outside[A] P(A -> a) inside[a]
    # outside[a] += outside[A] P(A -> a), which the chains have done where a is one symbol
    for entry in range(chart.first[here], chart.first[here + 1]):
        item = chart.item[entry]
        for rule in range(chart.first_rule[item], chart.first_rule[item + 1]):
            above = chart.whole[chart.rule_parent[rule]]
            if above != zero(ring):
                weight = times(ring, above, chart.rule_weight[rule])
                if item >= chart.symbols:
                    add(ring, &chart.outside[entry], weight)
                weight = times(ring, weight, chart.inside[entry])
                chart.rule_counts[rule] += to_probability(ring, weight)
        chart.whole[item] = chart.outside[entry]


cdef inline void outside_word(Semiring* ring, Chart chart, Py_ssize_t position) noexcept nogil:
    cdef Py_ssize_t entry
    cdef double weight
    # count(A -> word) += outside[A] P(A -> word)
    for entry in range(chart.first_word[position], chart.first_word[position + 1]):
        weight = from_log(ring, chart.word_log_weight[entry])
        weight = times(ring, chart.whole[chart.word_item[entry]], weight)
        chart.word_counts[entry] = to_probability(ring, weight)


cdef inline int outside_split(
    Semiring* ring, Chart chart, Py_ssize_t start, Py_ssize_t split, Py_ssize_t end
) except -1 nogil:
    cdef Py_ssize_t left = cell(chart, start, split), right = cell(chart, split, end)
    cdef Py_ssize_t entry, item, edge, symbol
    cdef double above
    if chart.first[right] == chart.first_prefix[right]:
        return 0
    spread(chart, right)
    # outside[a, start, split] += outside[a B, start, end] inside[B, split, end]
    # outside[B, split, end] += outside[a B, start, end] inside[a, start, split]
    for entry in range(chart.first[left], chart.first[left + 1]):
        item = chart.item[entry]
        for edge in range(chart.first_edge[item], chart.first_edge[item + 1]):
            symbol, above = chart.edge_symbol[edge], chart.whole[chart.edge_prefix[edge]]
            if above != zero(ring) and chart.right[symbol] != zero(ring):
                add(ring, &chart.outside[entry], times(ring, above, chart.right[symbol]))
                add(ring, &chart.right_outside[symbol], times(ring, above, chart.inside[entry]))
    for entry in range(chart.first[right], chart.first_prefix[right]):
        above = chart.right_outside[chart.item[entry]]
        chart.outside[entry] = plus(ring, chart.outside[entry], above)
    clear(ring, chart, right)
    return allow_interrupt(&chart.workload, chart.first[left + 1] - chart.first[left])


cdef inline void add(Semiring* ring, double* total, double term) noexcept nogil:
    """Add a term that is above zero in exact arithmetic."""
    total[0] = plus(ring, total[0], term if in_logs(ring) or term > TRACE else TRACE)


cdef inline void spread(Chart chart, Py_ssize_t here) noexcept nogil:
    cdef Py_ssize_t entry
    for entry in range(chart.first[here], chart.first_prefix[here]):
        chart.right[chart.item[entry]] = chart.inside[entry]


cdef inline void clear(Semiring* ring, Chart chart, Py_ssize_t here) noexcept nogil:
    cdef Py_ssize_t entry
    for entry in range(chart.first[here], chart.first_prefix[here]):
        chart.right[chart.item[entry]] = zero(ring)
        chart.right_outside[chart.item[entry]] = zero(ring)


cdef inline Py_ssize_t cell(Chart chart, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
    """Cells are numbered in the order they are filled: by width, then by start."""
    cdef Py_ssize_t narrower = end - start - 1
    return narrower * chart.length - narrower * (narrower - 1) // 2 + start


cdef Py_ssize_t find(Chart chart, Py_ssize_t item, Py_ssize_t here) noexcept nogil:
    """The entry of an item in a cell, or -1."""
    cdef Py_ssize_t middle, low = chart.first[here], high = chart.first[here + 1]
    while low < high:
        middle = (low + high) // 2
        if chart.item[middle] == item:
            return middle
        if chart.item[middle] < item:
            low = middle + 1
        else:
            high = middle
    return -1
