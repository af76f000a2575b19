from hmmtag._kernels.words.spelling cimport Text


cdef Py_ssize_t address_end(Text text, Py_ssize_t start, Py_ssize_t limit) noexcept nogil
