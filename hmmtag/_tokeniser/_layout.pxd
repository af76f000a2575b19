from hmmtag._tokeniser._paragraph cimport KnownWordIndex, ParagraphBuffer

cpdef enum:  # What a line end is taken for. The first four are the values of the option `lines`.
    JUDGED
    WRAPPED
    PARAGRAPHS
    SENTENCES
    IGNORED  # white space and no more, as it is to a model file of version 2

cdef struct Margin:  # What the text so far shows of a margin that is counted in characters.
    int longest  # the longest line that was wrapped at it
    int fullest  # the shortest that one of those would have been with one more word
    int trust    # rises with each wrapped line that agrees, and falls with each that does not


cdef void join_broken_words(ParagraphBuffer paragraph, KnownWordIndex known) noexcept nogil
cdef void mark_line_ends(
    ParagraphBuffer paragraph, KnownWordIndex known, int lines, Margin* margin
) noexcept nogil
