"""An annotator's record of a form, and the loops that go from a batch's words to their records."""

cimport cython
import numpy as np
from libc.stdint cimport int32_t, int64_t

from hmmtag._tagger._records cimport Record
from hmmtag._util._memory cimport Buffer, reserve


cdef struct Pair:  # of a form and a tag in one batch
    int32_t form, tag
    int32_t next  # another pair of the same form, or -1


@cython.final
@cython.no_gc
cdef class WordRecord(Record):
    """The tagger's record of a form as it is read, with what an annotator adds.

    typed is the form as the text has it, which differs from the one that is read by its entities.
    entry is what the user's words say of it, or None. If they cover it only as the first word of a
    sentence, if_first is the record for that place. analyses has one for each tag that it has had.
    """

    cdef readonly str typed
    cdef readonly dict analyses
    cdef public object entry
    cdef public WordRecord if_first

    def __init__(self, str typed not None, str read=None):
        Record.__init__(self, typed if read is None else read)
        self.typed, self.analyses = typed, {}


def with_first_words(list records not None, form_number, const int64_t[::1] sentence_start):
    """Return new records and form numbers, in which each first word has its if_first, if any.

    Quotes, dashes, markup and the numbers of a list may stand before the first word.
    """
    records, form_number = list(records), form_number.copy()
    cdef int32_t[::1] number = form_number
    cdef WordRecord record
    cdef Py_ssize_t s, i
    for s in range(sentence_start.shape[0] - 1):
        for i in range(sentence_start[s], sentence_start[s + 1]):
            record = <WordRecord?>records[number[i]]
            if not record.hidden and any(map(str.isalpha, record.form)):
                if record.if_first is not None:
                    number[i] = len(records)
                    records.append(record.if_first)
                break
    return records, form_number


def analyse_pairs(
    list records not None, const int32_t[::1] form_number, const int32_t[::1] tags, analyse
):
    """Return an analysis for each distinct pair of form and tag, and the int32 pair of each word.

    analyse(records, tags) gives the analyses that the records lack, and they keep them.
    """
    numbers = np.empty(tags.shape[0], np.int32)
    cdef int32_t[::1] pair_of = numbers
    cdef Buffer room = Buffer()
    cdef Pair* pairs = <Pair*>reserve(
        room, tags.shape[0] * sizeof(Pair) + len(records) * sizeof(int32_t)
    )
    cdef int32_t* first_pair = <int32_t*>(pairs + tags.shape[0])  # of each form
    cdef int32_t* link
    cdef Py_ssize_t i, n_pairs = 0
    for i in range(len(records)):
        first_pair[i] = -1
    for i in range(tags.shape[0]):
        link = &first_pair[form_number[i]]
        while link[0] >= 0 and pairs[link[0]].tag != tags[i]:
            link = &pairs[link[0]].next
        if link[0] < 0:
            pairs[n_pairs], link[0] = Pair(form_number[i], tags[i], -1), n_pairs
            n_pairs += 1
        pair_of[i] = link[0]

    cdef list analyses = [
        (<WordRecord?>records[pairs[i].form]).analyses.get(pairs[i].tag) for i in range(n_pairs)
    ]
    cdef list new = [i for i in range(n_pairs) if analyses[i] is None]
    if new:
        made = analyse([records[pairs[i].form] for i in new], [pairs[i].tag for i in new])
        for i, analysis in zip(new, made):
            analyses[i] = (<WordRecord>records[pairs[i].form]).analyses[pairs[i].tag] = analysis
    return analyses, numbers
