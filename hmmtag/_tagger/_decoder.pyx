"""From words to tags, in three steps, of which only the first and the last hold the GIL.

1. Find each word's record, and in it the description that suits the word's sentence. A description
   has the candidates of a form in one use: with its case or without, first in a sentence or not.
2. Complete the descriptions that are new, and search the lattice of their candidates.
3. Build the result.
"""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

import numpy as np

from hmmtag._lattice._layout import CANDIDATE
from hmmtag._words.text import as_sentence
from hmmtag._words.variants import CLOSING_QUOTE, OPENING_QUOTE

from hmmtag._lattice._layout cimport Candidate, Column, Lattice, TransitionTable
from hmmtag._lattice._sparse cimport Search, SparseSearch
from hmmtag._tagger._lookup cimport WordLookup
from hmmtag._tagger._records cimport Described, Description, Record, Records
from hmmtag._tagger._vote cimport NO_PROFILE, Posteriors, Product, argmax
from hmmtag._util._memory cimport Buffer, as_array, prefetch, reserve
from hmmtag._words._kinds cimport CAPITALISED, CASES, LONG_LOWER, case_says_nothing

cdef extern from "Python.h" nogil:  # declared with pointers, so that no reference is counted
    PyObject* PyList_GET_ITEM(PyObject* items, Py_ssize_t i)
    Py_ssize_t PyList_GET_SIZE(PyObject* items)
    void PyObject_GC_UnTrack(PyObject* container)

cdef enum:
    CHUNK = 512  # sentences that each voter reads at a time, while its tables are in the cache
    MOST_IDLE = 16  # workspaces that are kept for later calls
    LARGEST_IDLE = 4 << 20  # bytes in any one of the main buffers of such a workspace

cdef int64_t last_ticket = 0


@cython.final
@cython.internal
cdef class _Workspace:
    """The sentences that one call is tagging, and the scratch memory for them."""

    cdef Py_ssize_t n_sentences, n_tokens
    cdef list records           # one for each token
    cdef list new               # the descriptions that this call has to complete
    cdef int64_t ticket         # which marks those as its own
    cdef Buffer sentence_start  # Py_ssize_t for each sentence, and one more
    cdef Buffer descriptions    # Description for each token, kept alive by its record or by `new`
    cdef Buffer words           # Described* for each token
    cdef Buffer columns         # Column for each token
    cdef Buffer choices         # int32 for each token: its place in its column, then its tag
    cdef Buffer confidence      # float for each token
    cdef Buffer scores          # the word model's output for one word
    cdef SparseSearch trellis
    cdef Posteriors posteriors

    def __cinit__(self):
        self.sentence_start, self.descriptions, self.words = Buffer(), Buffer(), Buffer()
        self.columns, self.choices, self.confidence = Buffer(), Buffer(), Buffer()
        self.scores, self.trellis, self.posteriors = Buffer(), SparseSearch(), Posteriors()
        self.records, self.new = [], []
        (<Py_ssize_t*>reserve(self.sentence_start, sizeof(Py_ssize_t)))[0] = 0

    cdef starts(self):
        starts = as_array(self.sentence_start.data, self.n_sentences + 1, np.intp)
        return starts.astype(np.int64)


@cython.final
cdef class Decoder:
    """A model, as tagging needs it. Threads may share it.

    cased: the model's WordLookup. make_caseless() gives the one without case, when first needed.
    tags: the tag strings. state_tag: int32, the tag of each state; tag t has the plain state t.
    product: the voters that settle doubtful words, or None unless the model is split.
    usual_case: what ignore_case=None stands for: True, False, or None to decide by sentence.
    is_common_word: None, or a test of whether a capitalised word is mostly in lower case.
    """

    cdef readonly Records records  # of words that come as strings; an annotator has its own
    cdef WordLookup cased, caseless
    cdef object make_caseless, usual_case, is_common_word
    cdef tuple tags, quotes
    cdef const int32_t[::1] state_tag
    cdef TransitionTable transitions
    cdef Product product
    cdef double cutoff
    cdef list idle

    def __init__(
        self, *, WordLookup cased not None, make_caseless, usual_case, tuple tags not None,
        state_tag, TransitionTable transitions not None, cutoff, Product product, is_common_word,
    ):
        self.cased, self.make_caseless, self.usual_case = cased, make_caseless, usual_case
        self.tags, self.state_tag, self.transitions = tags, state_tag, transitions
        self.cutoff, self.product, self.is_common_word = cutoff, product, is_common_word
        self.records, self.idle = Records(), []
        self.quotes = Record(CLOSING_QUOTE), Record(OPENING_QUOTE)

    def warm_up(self):
        """Do now what the first unknown word, or sentence without case, would have to wait for."""
        self._lookup(False).make_guesser()
        self._lookup(True).make_guesser()

    def tag_batch(self, list sentences not None, double beam, bint posterior, ignore_case=None):
        """Return a list of (word, tag) for each sentence."""
        cdef _Workspace work = self._take()
        cdef list copies = [self._add(work, tokens, ignore_case) for tokens in sentences]
        with nogil:
            self._complete(work)
            self._decode(work, beam, posterior)
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef Py_ssize_t s
        for s in range(work.n_sentences):
            _set_tags(copies[s], self.tags, <int32_t*>work.choices.data + start[s])
        self._give_back(work)
        return copies

    def number_batch(self, list sentences not None, double beam, bint posterior, ignore_case=None):
        """Return the int32 tag number of each token, and the int64 length of each sentence."""
        cdef _Workspace work = self._take(sentences, ignore_case)
        with nogil:
            self._complete(work)
            self._decode(work, beam, posterior)
        found = as_array(work.choices.data, work.n_tokens, np.int32), np.diff(work.starts())
        self._give_back(work)
        return found

    def tag_records(
        self, list records not None, const int32_t[::1] form_number,
        const int64_t[::1] sentence_start, double beam, bint posterior, const int32_t[::1] groups,
        int32_t[::1] tags, float[::1] confidence, uint8_t[::1] caseless,
    ):
        """Tag some sentences of a batch in which word i has records[form_number[i]].

        Its tag's number goes into tags[i], or -1 if it is hidden, as markup is. Given groups, the
        group of each tag, confidence[i] gets the posterior of that tag's group. caseless[i] says
        whether its case was ignored.
        """
        cdef _Workspace work = self._take()
        cdef Py_ssize_t s, i, k = 0, last = sentence_start.shape[0] - 1
        cdef Record record
        cdef bint ignored
        for s in range(last):
            for i in range(sentence_start[s], sentence_start[s + 1]):
                record = <Record?>records[form_number[i]]
                tags[i] = -record.hidden
                if not record.hidden:
                    work.records.append(record)
            ignored = self._end_sentence(work, None)
            for i in range(sentence_start[s], sentence_start[s + 1] if caseless is not None else 0):
                caseless[i] = ignored
        with nogil:
            self._complete(work)
            self._decode(work, beam, posterior, NULL, NULL if groups is None else &groups[0])
            for i in range(sentence_start[0], sentence_start[last]):
                if groups is not None:
                    confidence[i] = 1 if tags[i] < 0 else (<float*>work.confidence.data)[k]
                if tags[i] >= 0:
                    tags[i], k = (<int32_t*>work.choices.data)[k], k + 1
        self._give_back(work)

    def lattice(self, list sentences not None, ignore_case=None):
        """Return a Lattice with a row for each token, and the positions of the unknown words."""
        cdef _Workspace work = self._take(sentences, ignore_case)
        self._complete(work)
        cdef Described** words = <Described**>work.words.data
        cdef int64_t[::1] row_start = np.zeros(work.n_tokens + 1, np.int64)
        cdef Py_ssize_t i, size
        for i in range(work.n_tokens):
            row_start[i + 1] = row_start[i] + words[i].column.size
        candidates, unknown = np.empty(row_start[work.n_tokens], CANDIDATE), []
        cdef Candidate[::1] view = candidates
        for i in range(work.n_tokens):
            size = words[i].column.size
            memcpy(&view[row_start[i]], words[i].column.candidates, size * sizeof(Candidate))
            if (<Description>(<PyObject**>work.descriptions.data)[i]).row < 0:
                unknown.append(i)
                if self.product is not None:  # tagging itself does this only where it must
                    self.product.give_profiles(words[i].text, &view[row_start[i]], size)
        lattice = Lattice(
            np.asarray(row_start), candidates, np.arange(work.n_tokens, dtype=np.int32),
            work.starts(),
        )
        self._give_back(work)
        return lattice, np.array(unknown, np.int64)

    def decode(
        self, Lattice lattice not None, list sentences not None, double beam, bint posterior,
        ignore_case=None,
    ):
        """Tag sentences, with the candidates of a lattice that has a row for each token.

        Return the tag numbers and, if posterior, the posterior of every candidate.
        """
        cdef _Workspace work = self._take(sentences, ignore_case)
        if not np.array_equal(work.starts(), lattice.sentence_start):
            raise ValueError("the sentences changed while they were being tagged")
        posteriors = np.zeros(len(lattice.candidates) + 1)
        cdef double[::1] view = posteriors
        cdef Py_ssize_t s
        with nogil:
            self._complete(work)
            for s in range(lattice.n_sentences):
                lattice.write_columns(s, <Column*>work.columns.data + lattice._sentence_start[s])
            self._decode(work, beam, posterior, &view[0])
        numbers = as_array(work.choices.data, work.n_tokens, np.int32)
        self._give_back(work)
        return numbers, posteriors[:len(lattice.candidates)]

    cdef _Workspace _take(self, sentences=(), ignore_case=None):
        global last_ticket
        cdef _Workspace work = self.idle.pop() if self.idle else _Workspace()
        work.ticket = last_ticket = last_ticket + 1
        for tokens in sentences:
            self._add(work, tokens, ignore_case)
        return work

    cdef _give_back(self, _Workspace work):
        """The descriptions that a call has completed are now open to all others."""
        for description in work.new:
            (<Description>description).ticket = 0
        work.n_sentences = work.n_tokens = 0
        del work.records[:], work.new[:]
        if len(self.idle) < MOST_IDLE and max(
            work.columns.capacity, work.posteriors.value_buffer.capacity,
            work.trellis.cell_buffer.capacity, work.posteriors.dense.value_buffer.capacity,
        ) < LARGEST_IDLE:
            self.idle.append(work)

    # Step 1

    cdef list _add(self, _Workspace work, tokens, ignore_case):
        """Add a sentence, and return a copy of it, which no other thread can change."""
        # Not tokens[:], which reads the list before it allocates, and a finalizer may run between.
        cdef list words = list(tokens) if type(tokens) is list else as_sentence(tokens)
        cdef Py_ssize_t i
        for i in range(len(words)):
            prefetch(PyList_GET_ITEM(<PyObject*>words, i))
        for word in words:
            work.records.append(self.records.find(word))
        self._end_sentence(work, ignore_case)
        return words

    cdef int _end_sentence(self, _Workspace work, ignore_case) except -1:
        """Make a sentence of the records that were added since the last, and describe them.

        Return whether its case is ignored.
        """
        cdef Py_ssize_t i, first = work.n_tokens, stop = len(work.records)
        cdef Py_ssize_t[<int>CASES] cases
        cdef PyObject** found = <PyObject**>reserve(work.descriptions, stop * sizeof(PyObject*))
        work.n_sentences, work.n_tokens = work.n_sentences + 1, stop
        (<Py_ssize_t*>reserve(
            work.sentence_start, (work.n_sentences + 1) * sizeof(Py_ssize_t)
        ))[work.n_sentences] = stop
        memset(cases, 0, sizeof(cases))
        for i in range(first, stop):
            cases[(<Record>work.records[i]).case] += 1
        if ignore_case is None:
            ignore_case = self.usual_case
        if ignore_case is None:
            ignore_case = case_says_nothing(cases) or self._is_a_title(work, first, cases)
        cdef bint caseless = ignore_case
        for i in range(first, stop):
            found[i] = self._describe(work, <Record>work.records[i], caseless, i == first)
        if self._lookup(caseless).undirected_quote >= 0:
            self._direct_quotes(work, found + first, stop - first, caseless)
        return caseless

    cdef bint _is_a_title(self, _Workspace work, Py_ssize_t first, Py_ssize_t* cases) except -1:
        """Whether common words have capitals, though a few like "of" and "with" may have none."""
        cdef Py_ssize_t needed = max(2, 1 + 2 * cases[<int>LONG_LOWER])
        cdef Record record
        if self.is_common_word is None or cases[<int>CAPITALISED] <= needed:
            return False
        for record in work.records[first + 1:]:
            needed -= record.case == CAPITALISED and self.is_common_word(record.spelling)
        return needed <= 0

    cdef inline PyObject* _describe(
        self, _Workspace work, Record record, bint caseless, bint first
    ) except NULL:
        """Return the description of a form in this use.

        One that another call has yet to complete is replaced, since that call may have failed.
        """
        cdef Description found = record.descriptions, before = None
        while found is not None and (found.caseless != caseless or found.first != first):
            before, found = found, found.next
        if found is not None:
            if found.ticket == 0 or found.ticket == work.ticket:
                return <PyObject*>found
            if before is None:
                record.descriptions = found.next
            else:
                before.next = found.next
        found = self._lookup(caseless).describe(record, caseless, first)
        found.ticket, found.next, record.descriptions = work.ticket, record.descriptions, found
        work.new.append(found)
        return <PyObject*>found

    cdef int _direct_quotes(
        self, _Workspace work, PyObject** found, Py_ssize_t n, bint caseless
    ) except -1:
        """Let the straight quotes of a sentence open and close in turn.

        If their number is odd, a quotation runs over from or into another sentence. Unless the
        first or the last token shows which, they stay as they are, and the search decides.
        """
        cdef int64_t straight = self._lookup(caseless).undirected_quote
        cdef Py_ssize_t i, count = 0
        for i in range(n):
            count += (<Description>found[i]).row == straight
        if not count:
            return 0
        cdef bint opens = count % 2 == 0 or (<Description>found[0]).row == straight
        if opens or (<Description>found[n - 1]).row == straight:
            for i in range(n):
                if (<Description>found[i]).row == straight:
                    found[i] = self._describe(work, self.quotes[opens], caseless, i == 0)
                    opens = not opens
        return 0

    cdef WordLookup _lookup(self, bint caseless):
        if caseless and self.caseless is None:
            made = self.make_caseless()
            if self.caseless is None:  # another thread may be using its own by now
                self.caseless = made
        return self.caseless if caseless else self.cased

    # Step 2

    cdef int _complete(self, _Workspace work) except -1 nogil:
        """Complete the call's new descriptions, and give each token its column."""
        cdef PyObject** found = <PyObject**>work.descriptions.data
        cdef Described** words = <Described**>reserve(work.words, work.n_tokens * sizeof(void*))
        cdef Column* columns = <Column*>reserve(work.columns, work.n_tokens * sizeof(Column))
        cdef Py_ssize_t i
        for i in range(PyList_GET_SIZE(<PyObject*>work.new)):
            self._complete_one(<Description>PyList_GET_ITEM(<PyObject*>work.new, i), work.scores)
        for i in range(work.n_tokens):
            words[i] = &(<Description>found[i]).word
            columns[i] = words[i].column
        return 0

    cdef int _complete_one(self, Description new, Buffer scratch) except -1 nogil:
        cdef int32_t profile = 0 if self.product is None else NO_PROFILE
        if not new.word.column.size and new.caseless:
            self.caseless.guess(new, self.cutoff, profile, scratch)
        elif not new.word.column.size:
            self.cased.guess(new, self.cutoff, profile, scratch)
        if self.product is not None and self.product.context is not None:
            new.word.token = self.product.context.new_token(new.word.text, new.caseless)
        return 0

    cdef int _decode(
        self, _Workspace work, double beam, bint posterior, double* out=NULL,
        const int32_t* groups=NULL,
    ) except -1 nogil:
        """Set the tag of every token. Posteriors, if computed, are copied to out unless NULL.

        Given the group of each tag, also set each token's confidence.
        """
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef int32_t* choices = <int32_t*>reserve(work.choices, work.n_tokens * sizeof(int32_t))
        cdef float* confidence = <float*>reserve(work.confidence, work.n_tokens * sizeof(float))
        cdef const Column* columns = <Column*>work.columns.data
        cdef const double* posteriors
        cdef Py_ssize_t s, i, stop
        for s in range(0 if posterior else work.n_sentences):
            for i in range(start[s + 1], start[min(s + 2, work.n_sentences)]):
                prefetch(columns[i].candidates)
            work.trellis.viterbi(
                &self.transitions.table, columns + start[s], start[s + 1] - start[s],
                Search(beam, False, False), choices + start[s],
            )
        stop = 0 if posterior or groups != NULL else work.n_sentences
        while stop < work.n_sentences:
            s, stop = stop, min(stop + <int>CHUNK, work.n_sentences)
            self._find_posteriors(work, s, stop, beam)
            if out != NULL:
                memcpy(out, work.posteriors.values, work.posteriors.size * sizeof(double))
                out += work.posteriors.size
            for i in range(start[s], start[stop]):
                posteriors = work.posteriors.of_token[i - start[s]]
                if posterior:
                    choices[i] = argmax(posteriors, columns[i].size)
                if groups != NULL:
                    confidence[i] = self._confidence(columns[i], posteriors, choices[i], groups)
        for i in range(work.n_tokens):
            choices[i] = self.state_tag[columns[i].candidates[choices[i]].state]
        return 0

    cdef int _find_posteriors(
        self, _Workspace work, Py_ssize_t first, Py_ssize_t stop, double beam
    ) except -1 nogil:
        """Fill the workspace's posteriors for a chunk of its sentences."""
        cdef const Py_ssize_t* in_all = <Py_ssize_t*>work.sentence_start.data + first
        cdef const Column* columns = <Column*>work.columns.data + in_all[0]
        cdef Py_ssize_t[CHUNK + 1] start
        cdef Py_ssize_t s, n = stop - first
        for s in range(n + 1):
            start[s] = in_all[s] - in_all[0]
        work.posteriors.compute(
            work.trellis, &self.transitions.table, columns, start, n, Search(beam, False, False)
        )
        if self.product is not None:
            work.posteriors.refine(
                self.product, columns, <Described**>work.words.data + in_all[0], start, n, beam == 0
            )
        return 0

    cdef double _confidence(
        self, Column column, const double* posteriors, Py_ssize_t chosen, const int32_t* groups
    ) noexcept nogil:
        """The posterior of the chosen tag's group.

        The candidates that `Posteriors.refine` dropped count too, with the odds they had.
        """
        cdef int32_t group = groups[self.state_tag[column.candidates[chosen].state]]
        cdef double weight, within = 0.0, total = 1e-300
        cdef Py_ssize_t c
        for c in range(column.size):
            weight = max(posteriors[c], -posteriors[c] * posteriors[chosen])
            within += weight * (groups[self.state_tag[column.candidates[c].state]] == group)
            total += weight
        return within / total


cdef int _set_tags(list words, tuple tags, const int32_t* numbers) except -1:
    """Replace word i by (word, tags[numbers[i]])."""
    cdef Py_ssize_t i
    for i in range(len(words)):
        word = words[i]
        words[i] = pair = (word, tags[numbers[i]])
        if type(word) is str:
            # Two strings cannot be part of a cycle, so spare the collector finding that out.
            PyObject_GC_UnTrack(<PyObject*>pair)
    return 0
