"""Applying a lemma rule, which edits the ends of a word and then sets its case."""

from libc.stdint cimport uint32_t

from hmmtag._kernels.words.spelling cimport Text, character, combine, text_of

cdef extern from "Python.h":
    uint32_t Py_UNICODE_TOLOWER(uint32_t character)
    uint32_t Py_UNICODE_TOUPPER(uint32_t character)
    bint Py_UNICODE_ISALPHA(uint32_t character)
    str PyUnicode_FromKindAndData(int kind, const void* data, Py_ssize_t length)


cdef inline uint32_t _lower(uint32_t c) noexcept:
    return c + 32 * (c - 65u < 26u) if c < 128 else Py_UNICODE_TOLOWER(c)


cdef int read_word(str form, Form* word) except -1:
    cdef Text text = text_of(form)
    cdef int i, capitals = 0, letters = 0
    if text.length > LONGEST:
        raise ValueError("the word is too long for a lemma rule")
    word.n, word.ending[0] = text.length, 1
    for i in range(word.n):
        word.given[i] = character(text, i)
        word.lower[i] = _lower(word.given[i])
        capitals += word.lower[i] != word.given[i]
        letters += Py_UNICODE_ISALPHA(word.given[i]) != 0
    if word.n > 1 and word.given[word.n - 1] == 0x3A3:  # a last Σ is ς
        word.lower[word.n - 1] = 0x3C2
    for i in range(word.n):
        word.ending[i + 1] = combine(word.ending[i], word.lower[word.n - 1 - i])
    if capitals == 0:
        word.shape = NO_CAPITAL if letters else NO_LETTER
    elif capitals == 1 and word.lower[0] != word.given[0]:
        word.shape = FIRST_CAPITAL
    else:
        word.shape = ALL_CAPITALS if capitals == letters else SOME_CAPITALS
    return 0


cdef EditView read_edit(edit) except *:
    old_head, new_head, old_tail, new_tail = edit
    if max(len(new_head), len(new_tail)) > LONGEST:
        raise ValueError("a lemma rule is too long")
    return EditView(text_of(old_head), text_of(new_head), text_of(old_tail), text_of(new_tail))


cdef bint fits(const EditView* edit, const Form* word) noexcept:
    cdef Py_ssize_t i, stop = word.n - edit.old_tail.length
    if edit.old_head.length > stop:
        return False
    for i in range(edit.old_head.length):
        if character(edit.old_head, i) != word.lower[i]:
            return False
    for i in range(edit.old_tail.length):
        if character(edit.old_tail, i) != word.lower[stop + i]:
            return False
    return stop - edit.old_head.length + edit.new_head.length + edit.new_tail.length > 0


cdef void apply(const EditView* edit, int case, const Form* word, Lemma* lemma) noexcept:
    cdef Py_ssize_t i, n = 0
    for i in range(edit.new_head.length):
        lemma.letters[n] = character(edit.new_head, i)
        n += 1
    for i in range(edit.old_head.length, word.n - edit.old_tail.length):
        lemma.letters[n] = word.given[i] if case == AS_GIVEN else word.lower[i]
        n += 1
    for i in range(edit.new_tail.length):
        lemma.letters[n] = character(edit.new_tail, i)
        n += 1
    if case == TITLE and n:
        lemma.letters[0] = Py_UNICODE_TOUPPER(lemma.letters[0])
    elif case == UPPER:
        for i in range(n):
            lemma.letters[i] = Py_UNICODE_TOUPPER(lemma.letters[i])
    lemma.n, lemma.code = n, hash_of(lemma.letters, n)


cdef str as_string(const Lemma* lemma):
    return PyUnicode_FromKindAndData(sizeof(uint32_t), lemma.letters, lemma.n)


def lower(str form not None):
    """Return a word as an edit sees it: in lower case, with a letter for a letter."""
    cdef Form word
    read_word(form, &word)
    return PyUnicode_FromKindAndData(sizeof(uint32_t), word.lower, word.n)


def apply_rule(str form not None, edit, int case):
    """Return what a rule makes of a word that its edit fits."""
    cdef Form word
    cdef Lemma lemma
    cdef EditView own = read_edit(edit)
    read_word(form, &word)
    apply(&own, case, &word, &lemma)
    return as_string(&lemma)
