from hmmtag._tokeniser._paragraph cimport KnownWordIndex, ParagraphBuffer

cpdef enum:  # What a line end is taken for. The first four are the values of the option `lines`.
    JUDGED
    WRAPPED
    PARAGRAPHS
    SENTENCES
    IGNORED  # white space and no more, as it is to a model file of version 2

cdef struct Margin:  # The width in characters at which the text so far was wrapped.
    int least  # it is at least this: the greatest `length` of a wrapped line
    int limit  # it is below this: the least `needed` of a wrapped line
    int trust  # rises with each wrapped line that agrees, and falls with each that does not


cdef void join_broken_words(ParagraphBuffer paragraph, KnownWordIndex known) noexcept nogil
cdef void mark_line_ends(
    ParagraphBuffer paragraph, KnownWordIndex known, int lines, Margin* margin
) noexcept nogil
