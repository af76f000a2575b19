"""The two loops over frames of a Gaussian with a diagonal covariance.

NumPy would make several arrays as large as the frames for each density. The frames come column
by column, so that the inner loops run over many frames and not over a few dimensions.
"""

import numpy as np


def log_density(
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


def variances(const double[::1, :] frames, const double[::1] mean, const double[::1] shares):
    """Return SUM_t shares[t] (frames[t, d] - mean[d])^2 for each dimension d."""
    result = np.zeros(frames.shape[1])
    cdef double[::1] out = result
    cdef Py_ssize_t d
    with nogil:
        for d in range(frames.shape[1] if frames.shape[0] else 0):
            out[d] = _spread(&frames[0, d], mean[d], &shares[0], frames.shape[0])
    return result


cdef double _spread(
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
