from libc.stdint cimport int32_t

cdef void expect_words(list sentences, Py_ssize_t first, Py_ssize_t last) noexcept
cdef int make_pairs(list words) except -1
cdef int set_tags(list pairs, tuple tags, const int32_t* numbers) except -1
