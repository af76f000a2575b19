from hmmtag._kernels.words.spelling cimport Text
from hmmtag._kernels.words.vocabulary cimport Query

cdef enum Kind:  # of a token that is no ordinary word; `_model/kinds.py` names them too
    WORD, NUMBER, WEB_ADDRESS, MAIL_ADDRESS, PICTURE, EMOTICON, CURRENCY, SYMBOL, PUNCTUATION

cdef bint case_says_nothing(const Query* words, Py_ssize_t n) noexcept nogil
cdef bint is_plain(Text word) except -1
cdef int drop_case(Query* words, Py_ssize_t n, list keep) except -1
cdef int kind_of(Text word) except -1
