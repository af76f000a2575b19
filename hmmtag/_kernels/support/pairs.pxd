from libc.stdint cimport int32_t

cdef void expect_words(list sentences, Py_ssize_t first, Py_ssize_t last) noexcept
cdef int set_tags(list words, tuple tags, const int32_t* numbers) except -1
