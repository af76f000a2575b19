"""An annotator's record of a form, and the loops that go from a batch's words to their records."""

cimport cython
import numpy as np
from libc.stdint cimport int32_t, int64_t, uint8_t

from hmmtag._tagger._records cimport Record
from hmmtag._util._memory cimport Buffer, reserve
from hmmtag._words._kinds cimport CAPITALISED, IN_CAPITALS

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* container)

cdef struct Pair:  # of a form and a tag in one batch
    int32_t form, key  # the key is the tag and whether the form is recased, side by side
    int32_t next  # another pair of the same form, or -1


@cython.final
@cython.no_gc
@cython.internal
cdef class _Analysed:
    """A form's analysis for one key of a Pair. Most forms have one or two, so they form a chain."""

    cdef int32_t key
    cdef object analysis
    cdef _Analysed next


@cython.final
@cython.no_gc
cdef class WordRecord(Record):
    """The tagger's record of a form as it is read, with what an annotator adds.

    typed is the form as the text has it, which may differ from the one that is read.
    entry is what the user's words say of it, or None. If they cover it only as the first word of a
    sentence, if_first is the record for that place. It keeps an analysis for each tag it has had.
    respelling.py sets whether it is accented, and the records of its other spellings.
    """

    cdef readonly str typed
    cdef _Analysed analysed
    cdef public bint accented
    cdef public object entry, others
    cdef public WordRecord if_first

    def __init__(self, str typed not None, str read=None):
        Record.__init__(self, typed if read is None else read)
        self.typed = typed

    cdef _recall(self, int32_t key):
        cdef _Analysed found = self.analysed
        while found is not None and found.key != key:
            found = found.next
        return None if found is None else found.analysis

    cdef _keep(self, int32_t key, analysis):
        cdef _Analysed new = _Analysed.__new__(_Analysed)
        new.key, new.analysis, new.next, self.analysed = key, analysis, self.analysed, new
        PyObject_GC_UnTrack(<void*>analysis)  # it holds only strings, so it can be in no cycle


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


def find_recased(
    list records not None, const int32_t[::1] form_number, const int64_t[::1] sentence_start,
    uint8_t[::1] caseless,
):
    """Of the words whose case was ignored, leave those marked that owe capitals to their sentence.

    A word in capitals does only if most do, and is otherwise an acronym.
    """
    cdef Py_ssize_t s, i, lead
    cdef uint8_t case
    for s in range(sentence_start.shape[0] - 1):
        if sentence_start[s] == sentence_start[s + 1] or not caseless[sentence_start[s]]:
            continue
        lead = 0
        for i in range(sentence_start[s], sentence_start[s + 1]):
            case = (<WordRecord?>records[form_number[i]]).case
            lead += (case == IN_CAPITALS) - (case == CAPITALISED)
        for i in range(sentence_start[s], sentence_start[s + 1]):
            case = (<WordRecord>records[form_number[i]]).case
            caseless[i] = case == CAPITALISED or (case == IN_CAPITALS and lead > 1)


def analyse_pairs(
    list records not None, const int32_t[::1] form_number, const int32_t[::1] tags,
    const uint8_t[::1] recased, analyse,
):
    """Return an analysis for each distinct pair of form and tag, and the int32 pair of each word.

    analyse(records, tags, recased) gives the analyses that the records lack, and they keep them.
    """
    numbers = np.empty(tags.shape[0], np.int32)
    cdef int32_t[::1] pair_of = numbers
    cdef Buffer room = Buffer()
    cdef Pair* pairs = <Pair*>reserve(
        room, tags.shape[0] * sizeof(Pair) + len(records) * sizeof(int32_t)
    )
    cdef int32_t* first_pair = <int32_t*>(pairs + tags.shape[0])  # of each form
    cdef int32_t* link
    cdef int32_t key
    cdef Py_ssize_t i, n_pairs = 0
    for i in range(len(records)):
        first_pair[i] = -1
    for i in range(tags.shape[0]):
        link, key = &first_pair[form_number[i]], 2 * tags[i] + recased[i]
        while link[0] >= 0 and pairs[link[0]].key != key:
            link = &pairs[link[0]].next
        if link[0] < 0:
            pairs[n_pairs], link[0] = Pair(form_number[i], key, -1), n_pairs
            n_pairs += 1
        pair_of[i] = link[0]

    cdef list analyses = [
        (<WordRecord?>records[pairs[i].form])._recall(pairs[i].key) for i in range(n_pairs)
    ]
    cdef list new = [i for i in range(n_pairs) if analyses[i] is None]
    if new:
        made = analyse(
            [records[pairs[i].form] for i in new], [pairs[i].key >> 1 for i in new],
            [pairs[i].key & 1 for i in new],
        )
        for i, analysis in zip(new, made):
            analyses[i] = analysis
            (<WordRecord>records[pairs[i].form])._keep(pairs[i].key, analysis)
    return analyses, numbers
