"""One lasting record for each distinct form, with all that depends on the form alone.

A form is normalised, looked up, guessed and hashed for the context model once, and not again at
each token or in each batch. What a record holds would come out the same if it were worked out
anew. So no result depends on which records exist, and they can be dropped at any time.

Threads share the records, under the GIL. _decoder.pyx adds the descriptions.
"""

cimport cython
from cpython.dict cimport PyDict_GetItem
from cpython.object cimport PyObject
from libc.stdlib cimport free

from hmmtag._words.text import not_a_word
from hmmtag._words.variants import normalise

from hmmtag._words._kinds cimport case_of, is_plain
from hmmtag._words._spelling cimport text_of

cdef enum:
    MOST_RECORDS = 100_000  # in one table, which then takes up to 200 MB
    LONG_FORM = 64  # a form counts as one more record for each so many characters


@cython.final
@cython.no_gc
cdef class Description:
    """A form as the model reads it in one use: with its case or without, first or not."""

    def __dealloc__(self):
        free(self.word.token)


@cython.no_gc
cdef class Record:
    """A form, its normalised spelling, and a description of each use that it has had.

    The tagger passes over a form that is hidden. forced is None, or an array of CANDIDATE that
    takes the place of the model's own. Both must be set before the record is first tagged.
    """

    def __init__(self, str form not None):
        self.form = form
        self.spelling = form if is_plain(text_of(form)) else normalise(form)
        self.case = case_of(text_of(self.spelling))


@cython.final
cdef class Records:
    """The records of the forms that one model has met. When it is full, it starts afresh."""

    def __cinit__(self):
        self.records = {}

    def of(self, list forms not None, make=None):
        """Return the record of each form. make(forms), if given, makes those that are new."""
        if make is None:
            return [self.find(form) for form in forms]
        forms = [form if type(form) is str else _as_str(form) for form in forms]
        cdef list found = list(map(self.records.get, forms))
        cdef list new = [k for k in range(len(found)) if found[k] is None]
        for k, record in zip(new, make([forms[k] for k in new]) if new else ()):
            found[k] = self._keep(forms[k], <Record?>record)
        return found

    cdef Record find(self, form):
        if type(form) is not str:
            form = _as_str(form)
        cdef PyObject* found = PyDict_GetItem(self.records, form)
        return <Record>found if found != NULL else self._keep(form, Record(form))

    cdef Record _keep(self, str form, Record record):
        if self.size >= MOST_RECORDS:
            self.records, self.size = {}, 0
        self.size += 1 + len(form) // LONG_FORM
        return self.records.setdefault(form, record)


cdef str _as_str(token):
    """A subclass of str is read by its characters, whatever methods it has."""
    if not isinstance(token, str):
        raise not_a_word(token)
    return str.__str__(token)
