from hmmtag._kernels.words.spelling cimport Text


cdef Py_ssize_t address_end(Text text, Py_ssize_t start, Py_ssize_t limit) noexcept nogil
cdef bint may_start_address(
    Text text, Py_ssize_t start, Py_ssize_t limit, Py_ssize_t* sign
) noexcept nogil
