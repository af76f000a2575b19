"""Moving words between classes, to where their features are likeliest.

Features come in groups, such as the class of the word to the left, or the last letter. Each class
has a distribution over each group, with a Dirichlet prior that is integrated out. So if word w
has feature f n_f times, and the other words of class c have it N_cf times,

    log P(w | c) = SUM_groups weight (SUM_f rise(N_cf + prior, n_f) - rise(N_c + F prior, n))

where n and N_c are sums over the F features of the group, and rise(x, n) is the log of
x (x + 1) ... (x + n - 1).
"""

cimport cython
from libc.math cimport exp, lgamma, log
from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef enum:
    TABULATED = 4096  # counts below this have their log-gamma in a table
    FEW = 4  # a feature that a word has at most this often has its term ready for every class

cdef double HALF_LOG_TWO_PI = 0.9189385332046728
cdef double NEGLIGIBLE = -15  # a class this far behind the best, in logs, is never drawn


cdef inline double log_gamma(double x) noexcept nogil:
    """By Stirling's series, as C's lgamma is slow and writes to a global."""
    cdef double product = 1
    while x < 8:
        product *= x
        x += 1
    x = (x - 0.5) * log(x) - x + HALF_LOG_TWO_PI + 1 / (12 * x)
    return x if product == 1 else x - log(product)


def by_feature(const int64_t[::1] start, const int32_t[::1] contexts, const int32_t[::1] counts,
               const int32_t[::1] feature_of, Py_ssize_t n_features):
    """Replace each context in ragged rows by its feature, and add up the counts of equal features.

    Return (start, features, counts). A context whose feature is -1 is left out.
    """
    cdef int64_t[::1] new_start = np.zeros(start.shape[0], np.int64)
    cdef int32_t[::1] features = np.empty(contexts.shape[0], np.int32)
    cdef int64_t[::1] sums = np.empty(contexts.shape[0], np.int64)
    cdef int64_t[::1] place = np.full(n_features, -1, np.int64)  # of each feature's latest entry
    cdef Py_ssize_t w, k, f, used = 0
    with nogil:
        for w in range(start.shape[0] - 1):
            for k in range(start[w], start[w + 1]):
                f = feature_of[contexts[k]]
                if f < 0:
                    continue
                if place[f] < new_start[w]:
                    place[f], features[used], sums[used] = used, f, 0
                    used += 1
                sums[place[f]] += counts[k]
            new_start[w + 1] = used
    return np.asarray(new_start), np.asarray(features)[:used], np.asarray(sums)[:used]


@cython.final
cdef class Exchange:
    """The features of every word, and their counts in every class.

    Word w has features[k] counts[k] times, for k from start[w] to start[w + 1]. Feature f is in
    group group_of[f]. classes[w] is the word's class or -1, and `move` changes it in place.
    """

    cdef const int64_t[::1] start, counts
    cdef const int32_t[::1] features, group_of
    cdef const double[::1] weights, priors
    cdef int32_t[::1] classes
    cdef Py_ssize_t n_classes, n_groups
    cdef int64_t[:, ::1] in_class  # (features, classes): N_cf
    cdef float[:, :, ::1] terms  # (FEW, features, classes): weight rise(N_cf + prior, 1), ...
    cdef double[:, ::1] totals, log_totals  # (groups, classes): N_c + F prior
    cdef double[:, ::1] log_gammas  # (groups, TABULATED): of a count plus the prior

    def __init__(self, start, features, counts, *, group_of, weights, priors, classes, n_classes):
        self.start, self.features, self.counts = start, features, counts
        self.group_of, self.weights, self.priors = group_of, weights, priors
        self.classes, self.n_classes, self.n_groups = classes, n_classes, len(weights)
        self.log_gammas = np.empty((self.n_groups, TABULATED))
        cdef Py_ssize_t g, w, k
        for g in range(self.n_groups):
            for k in range(TABULATED):
                self.log_gammas[g, k] = lgamma(k + self.priors[g])

        self.in_class = in_class = np.zeros((len(group_of), n_classes), np.int64)
        with nogil:
            for w in range(self.classes.shape[0]):
                if self.classes[w] >= 0:
                    for k in range(self.start[w], self.start[w + 1]):
                        self.in_class[self.features[k], self.classes[w]] += self.counts[k]
        smoothed = in_class + priors[group_of, None]
        terms = np.log(np.add.outer(np.arange(FEW, dtype=np.float32), smoothed.astype(np.float32)))
        for k in range(1, FEW):
            terms[k] += terms[k - 1]
        terms *= weights[group_of, None].astype(np.float32)
        self.terms = terms
        totals = np.array([smoothed[group_of == g].sum(axis=0) for g in range(self.n_groups)])
        self.totals, self.log_totals = totals, np.log(totals)

    cdef inline double _rise(self, Py_ssize_t g, int64_t count, int64_t n) noexcept nogil:
        """rise(count + prior, n)"""
        if count + n < TABULATED:
            return self.log_gammas[g, count + n] - self.log_gammas[g, count]
        if count < TABULATED:
            return log_gamma(count + n + self.priors[g]) - self.log_gammas[g, count]
        return log_gamma(count + n + self.priors[g]) - log_gamma(count + self.priors[g])

    cdef void _score(self, Py_ssize_t w, double* scores, float* ready, double* sums) noexcept nogil:
        """Write log P(w | c) for every class.

        ready (one for each class) and sums (one for each group) are scratch space.
        """
        cdef Py_ssize_t c, k, f, g, own = self.classes[w], size = self.n_classes
        cdef int64_t n
        cdef const int64_t* in_class
        cdef const float* terms
        cdef double weight, total, m, staying = 0  # the score of its own class, without itself
        for c in range(size):
            scores[c] = ready[c] = 0
        for g in range(self.n_groups):
            sums[g] = 0

        for k in range(self.start[w], self.start[w + 1]):
            f, n = self.features[k], self.counts[k]
            g = self.group_of[f]
            weight, in_class = self.weights[g], &self.in_class[f, 0]
            sums[g] += n
            if n <= FEW:
                terms = &self.terms[n - 1, f, 0]
                for c in range(size):
                    ready[c] += terms[c]
            else:
                for c in range(size):
                    scores[c] += weight * self._rise(g, in_class[c], n)
            if own >= 0:
                staying += weight * self._rise(g, in_class[own] - n, n)
        for c in range(size):
            scores[c] += ready[c]

        for g in range(self.n_groups):
            weight, m = self.weights[g], sums[g]
            if m == 0:
                continue
            if m == 1:
                for c in range(size):
                    scores[c] -= weight * self.log_totals[g, c]
            else:
                for c in range(size):
                    total = self.totals[g, c]
                    if m * m * m < 0.01 * total * total:  # then this series is within 0.002
                        scores[c] -= weight * m * (self.log_totals[g, c] + (m - 1) / (2 * total))
                    else:
                        scores[c] -= weight * (log_gamma(total + m) - log_gamma(total))
            if own >= 0:
                total = self.totals[g, own]
                staying -= weight * (log_gamma(total) - log_gamma(total - m))
        if own >= 0:
            scores[own] = staying

    def scores(self, Py_ssize_t first, Py_ssize_t last):
        """Return (words, classes): log P(w | c) for the words from first up to last."""
        cdef double[:, ::1] scores = np.empty((last - first, self.n_classes))
        cdef double[::1] sums = np.empty(self.n_groups)
        cdef float[::1] ready = np.empty(self.n_classes, np.float32)
        cdef Py_ssize_t w
        with nogil:
            for w in range(first, last):
                self._score(w, &scores[w - first, 0], &ready[0], &sums[0])
        return np.asarray(scores)

    def choose(self, Py_ssize_t first, const double[::1] uniform, const double[::1] log_prior,
               double temperature):
        """Draw a class for each word from first on, using one uniform number for each.

        Its chance goes with (prior(c) P(w | c)) ^ (1 / temperature). Temperature 0 takes the
        best. Nothing changes, so several threads can choose at once.
        """
        cdef int32_t[::1] chosen = np.empty(uniform.shape[0], np.int32)
        cdef double[::1] scores = np.empty(self.n_classes), sums = np.empty(self.n_groups)
        cdef float[::1] ready = np.empty(self.n_classes, np.float32)
        cdef Py_ssize_t i, c, best
        cdef double top, mass, behind
        with nogil:
            for i in range(uniform.shape[0]):
                self._score(first + i, &scores[0], &ready[0], &sums[0])
                best, top = 0, scores[0] + log_prior[0]
                for c in range(self.n_classes):
                    scores[c] += log_prior[c]
                    if scores[c] > top:
                        best, top = c, scores[c]
                if temperature > 0:
                    mass = 0
                    for c in range(self.n_classes):
                        behind = scores[c] - top
                        if behind > NEGLIGIBLE * temperature:
                            mass += exp(behind / temperature)
                        scores[c] = mass
                    best = 0
                    while best < self.n_classes - 1 and scores[best] <= uniform[i] * mass:
                        best += 1
                chosen[i] = best
        return np.asarray(chosen)

    def move(self, Py_ssize_t first, const int32_t[::1] chosen):
        """Put the words from first on into the chosen classes."""
        cdef Py_ssize_t i, w
        with nogil:
            for i in range(chosen.shape[0]):
                w = first + i
                if chosen[i] != self.classes[w]:
                    if self.classes[w] >= 0:
                        self._add(w, self.classes[w], -1)
                    self._add(w, chosen[i], 1)
                    self.classes[w] = chosen[i]

    cdef void _add(self, Py_ssize_t w, Py_ssize_t c, int sign) noexcept nogil:
        cdef Py_ssize_t k, f, g, n
        for k in range(self.start[w], self.start[w + 1]):
            f = self.features[k]
            g = self.group_of[f]
            self.in_class[f, c] += sign * self.counts[k]
            self.totals[g, c] += sign * self.counts[k]
            for n in range(FEW):
                self.terms[n, f, c] = self.weights[g] * self._rise(g, self.in_class[f, c], n + 1)
        for g in range(self.n_groups):
            self.log_totals[g, c] = log(self.totals[g, c])
