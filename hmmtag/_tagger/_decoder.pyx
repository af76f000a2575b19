"""From words to tags: look the words up, guess the unknown ones, search, and build the result.

Only the first and last steps hold the GIL, so threads can share the others: see `_Pipeline`.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_GET_ITEM
from cpython.object cimport PyObject
from cpython.pythread cimport (
    NOWAIT_LOCK, WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_get_thread_ident, PyThread_release_lock, PyThread_type_lock,
)
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from threading import Thread

import numpy as np

from hmmtag._lattice._layout import CANDIDATE
from hmmtag._words.text import as_sentence, not_a_word

from hmmtag._lattice._layout cimport Candidate, Column, Lattice, TransitionTable
from hmmtag._lattice._sparse cimport Search, SparseSearch
from hmmtag._tagger._lookup cimport WordLookup, column_of
from hmmtag._tagger._vote cimport NO_PROFILE, Posteriors, Product, argmax
from hmmtag._util._memory cimport (
    Buffer, KeyTable, Value, as_array, high_of, low_of, pack, prefetch, reserve,
)
from hmmtag._words._spelling cimport Text, combine, read_text
from hmmtag._words._vocabulary cimport Query, case_says_nothing, drop_case, kind_of

cdef extern from "pythread.h":
    int PyThread_acquire_lock_timed(PyThread_type_lock, long long microseconds, int) nogil

cdef extern from "Python.h":
    # Declared with pointers, so that Cython leaves the reference counts alone.
    bint PyList_CheckExact(PyObject* candidate)
    PyObject** PySequence_Fast_ITEMS(PyObject* sequence)
    Py_ssize_t Py_SIZE(PyObject* sequence)
    void PyObject_GC_UnTrack(PyObject* container)

cdef enum:
    CHUNK = 32  # sentences that a thread takes at a time
    LONG_CHUNK = 512  # the same for a split model, whose voters each need time to fill the cache
    CHUNKS_PER_THREAD = 4  # with fewer, starting it takes longer than it saves
    SLOTS_PER_THREAD = 4  # with more, a chunk leaves the processor's cache while it waits
    LARGEST_KEPT_WORKSPACE = 2 << 20  # bytes in any one of its main buffers
    MOST_KEPT_GUESSES = 100_000  # candidates of unknown words, in a workspace
    SLOTS = 16  # the most chunks under way at once
    FIRST_CHARACTER = 48  # the characters begin about this many bytes into a Python string
    NOTHING = -1  # from _claim: no chunk is ready yet
    STOP = -2  # from _claim: no chunk is left

NAP_MICROSECONDS = 50

cdef struct Unknown:
    Py_ssize_t token
    bint first
    bint guessed      # by the word model; otherwise its kind has given it its candidates
    PyObject* lookup  # the WordLookup of its sentence
    int64_t row       # if guessed, pack(first, size) in the workspace's guesses


@cython.final
@cython.internal
cdef class _Workspace:
    """The sentences that one thread is tagging, and the scratch memory for them."""

    cdef Py_ssize_t n_sentences, n_tokens, n_unknown, n_guesses
    cdef list sentences         # copies, which no other thread can change
    cdef list respelled         # other strings that a Query points into
    cdef Buffer caseless        # uint8 for each sentence: whether its case is ignored
    cdef Buffer sentence_start  # Py_ssize_t for each sentence, and one more
    cdef Buffer queries         # Query for each token
    cdef Buffer columns         # Column for each token
    cdef Buffer unknown         # Unknown for each unknown word
    cdef Buffer guesses         # their Candidates, end to end, after those kept from earlier calls
    cdef KeyTable guessed       # a hash of an unknown word -> its row among the guesses
    cdef Buffer choices         # int32 for each token: its place in its column, then its tag
    cdef Buffer scores          # the word model's output for one word
    cdef SparseSearch trellis
    cdef Posteriors posteriors

    def __cinit__(self):
        self.sentence_start, self.caseless, self.queries = Buffer(), Buffer(), Buffer()
        self.columns, self.unknown, self.guesses = Buffer(), Buffer(), Buffer()
        self.choices, self.scores, self.guessed = Buffer(), Buffer(), KeyTable()
        self.sentences, self.respelled = [], []
        self.trellis, self.posteriors = SparseSearch(), Posteriors()
        (<Py_ssize_t*>reserve(self.sentence_start, sizeof(Py_ssize_t)))[0] = 0

    cdef int clear(self) except -1:
        self.n_sentences = self.n_tokens = self.n_unknown = 0
        del self.sentences[:], self.respelled[:]
        if self.n_guesses > MOST_KEPT_GUESSES:
            self.guesses, self.guessed, self.n_guesses = Buffer(), KeyTable(), 0
        return 0

    cdef int add(self, tokens) except -1:
        """Add a sentence."""
        # Not tokens[:], which reads the list before it allocates, and a finalizer may run between.
        cdef list words = list(tokens) if type(tokens) is list else as_sentence(tokens)
        self.sentences.append(words)
        return self.end_sentence(self.n_tokens + len(words))

    cdef int end_sentence(self, Py_ssize_t n_tokens) except -1:
        self.n_sentences, self.n_tokens = self.n_sentences + 1, n_tokens
        (<Py_ssize_t*>reserve(
            self.sentence_start, (self.n_sentences + 1) * sizeof(Py_ssize_t)
        ))[self.n_sentences] = n_tokens
        return 0

    cdef starts(self):
        starts = as_array(self.sentence_start.data, self.n_sentences + 1, np.intp)
        return starts.astype(np.int64)


@cython.final
cdef class Decoder:
    """A model, as tagging needs it. It never changes, so threads may share it.

    cased: the model's WordLookup. make_caseless() gives the one without case, when first needed.
    tags: the tag strings. state_tag: int32, the tag of each state; tag t has the plain state t.
    product: None, unless the model is split.
    usual_case: what ignore_case=None stands for: True, False, or None to decide by sentence.
    """

    cdef WordLookup cased, caseless
    cdef object make_caseless, usual_case
    cdef tuple tags
    cdef const int32_t[::1] state_tag
    cdef TransitionTable transitions
    cdef Product product
    cdef double cutoff
    cdef list idle

    def __init__(
        self, *, WordLookup cased not None, make_caseless, usual_case, tuple tags not None,
        state_tag, TransitionTable transitions not None, cutoff, Product product,
    ):
        self.cased, self.make_caseless, self.usual_case = cased, make_caseless, usual_case
        self.tags, self.state_tag, self.transitions = tags, state_tag, transitions
        self.cutoff, self.product = cutoff, product
        self.idle = []

    def warm_up(self):
        """Do now what the first sentence without case would have to wait for."""
        self._caseless()

    cdef WordLookup _caseless(self):
        if self.caseless is None:
            made = self.make_caseless()
            if self.caseless is None:  # another thread may be using its own by now
                self.caseless = made
        return self.caseless

    def tag(self, tokens, double beam, bint posterior, ignore_case=None):
        """Return one sentence as a list of (word, tag)."""
        cdef _Workspace work = self._take()
        work.add(tokens)
        self._look_up(work, ignore_case)
        with nogil:
            self._guess(work)
            self._decode(work, beam, posterior, NULL)
        tagged = work.sentences[0]
        set_tags(tagged, self.tags, <int32_t*>work.choices.data)
        self._give_back(work)
        return tagged

    def tag_batch(
        self, list sentences not None, double beam, bint posterior, ignore_case=None,
        Py_ssize_t threads=1,
    ):
        """Return a list of (word, tag) for each sentence."""
        cdef _Pipeline pipeline = _Pipeline(self, beam, posterior, ignore_case, True)
        return pipeline.tag_lists(sentences, threads)

    def number_batch(
        self, list sentences not None, double beam, bint posterior, ignore_case=None,
        Py_ssize_t threads=1,
    ):
        """Return the int32 tag number of each token, and the int64 length of each sentence."""
        cdef _Pipeline pipeline = _Pipeline(self, beam, posterior, ignore_case, False)
        numbers = np.concatenate([np.zeros(0, np.int32), *pipeline.tag_lists(sentences, threads)])
        return numbers, np.array(pipeline.lengths, np.int64)

    def tag_numbered(
        self, list forms not None, form_number, sentence_start, double beam, bint posterior,
        ignore_case=None, Py_ssize_t threads=1, groups=None, Lattice forced=None,
    ):
        """Return the int32 tag number of each word of a `NumberedWords`, and their confidences.

        Those are None without groups, the int32 group of each tag. forced has a sentence for each
        form: either empty, or one token whose candidates replace the form's own.
        """
        cdef _Pipeline pipeline = _Pipeline(self, beam, posterior, ignore_case, False)
        confidence = None if groups is None else np.empty(len(form_number), np.float32)
        pipeline.groups, pipeline.confidence, pipeline.forced = groups, confidence, forced
        chunks = pipeline.tag_numbered(forms, form_number, sentence_start, threads)
        return np.concatenate([np.zeros(0, np.int32), *chunks]), confidence

    def lattice(self, list sentences not None, ignore_case=None):
        """Return a Lattice with a row for each token, and the positions of the unknown words."""
        cdef _Workspace work = self._take()
        for tokens in sentences:
            work.add(tokens)
        self._look_up(work, ignore_case)
        self._guess(work)
        self._give_profiles(work)
        cdef const Column* columns = <Column*>work.columns.data
        cdef int64_t[::1] row_start = np.zeros(work.n_tokens + 1, np.int64)
        cdef Py_ssize_t i
        for i in range(work.n_tokens):
            row_start[i + 1] = row_start[i] + columns[i].size
        candidates = np.empty(row_start[work.n_tokens], CANDIDATE)
        cdef Candidate[::1] view = candidates
        for i in range(work.n_tokens):
            memcpy(&view[row_start[i]], columns[i].candidates, columns[i].size * sizeof(Candidate))
        lattice = Lattice(
            np.asarray(row_start), candidates, np.arange(work.n_tokens, dtype=np.int32),
            work.starts(),
        )
        unknown = [(<Unknown*>work.unknown.data)[i].token for i in range(work.n_unknown)]
        self._give_back(work)
        return lattice, np.array(unknown, np.int64)

    def decode(
        self, Lattice lattice not None, list sentences not None, double beam, bint posterior,
        ignore_case=None,
    ):
        """Tag sentences, with the candidates of a lattice that has a row for each token.

        Return the tag numbers and, if posterior, the posterior of every candidate.
        """
        cdef _Workspace work = self._take()
        for tokens in sentences:
            work.add(tokens)
        self._look_up(work, ignore_case)
        if not np.array_equal(work.starts(), lattice.sentence_start):
            raise ValueError("the sentences changed while they were being tagged")
        cdef Py_ssize_t s
        for s in range(lattice.n_sentences):
            lattice.write_columns(s, <Column*>work.columns.data + lattice._sentence_start[s])
        posteriors = np.zeros(len(lattice.candidates) + 1)
        cdef double[::1] view = posteriors
        with nogil:
            self._decode(work, beam, posterior, &view[0])
        numbers = as_array(work.choices.data, work.n_tokens, np.int32)
        self._give_back(work)
        return numbers, posteriors[:len(lattice.candidates)]

    cdef _Workspace _take(self):
        return self.idle.pop() if self.idle else _Workspace()

    cdef _give_back(self, _Workspace work):
        work.clear()
        if len(self.idle) < 2 * SLOTS and max(
            work.queries.capacity + work.columns.capacity,
            work.posteriors.value_buffer.capacity, work.trellis.cell_buffer.capacity,
            work.posteriors.dense.value_buffer.capacity,
        ) < LARGEST_KEPT_WORKSPACE:
            self.idle.append(work)

    cdef int _look_up(self, _Workspace work, ignore_case) except -1:
        """Fill the columns of the known words, and list the others."""
        cdef Query* queries = <Query*>reserve(work.queries, work.n_tokens * sizeof(Query))
        self._find(work.sentences, queries, ignore_case, work.respelled)
        return self._fill_columns(work, ignore_case)

    cdef int _find(self, list sentences, Query* queries, ignore_case, list keep) except -1:
        """Look up each word on its own. keep holds any new strings that the queries point into."""
        cdef Py_ssize_t n = 0
        for words in sentences:
            for word in <list>words:
                if not isinstance(word, str):
                    raise not_a_word(word)
                read_text(word, &queries[n].text)
                n += 1
        if ignore_case is None:
            ignore_case = self.usual_case
        cdef WordLookup lookup = self._caseless() if ignore_case else self.cased
        lookup.vocabulary.look_up(queries, n)
        return lookup.find_variants(queries, n, keep)

    cdef int _fill_columns(self, _Workspace work, ignore_case) except -1:
        """After `_find`. The words of a sentence whose case is ignored are looked up again."""
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef uint8_t* caseless = <uint8_t*>reserve(work.caseless, work.n_sentences)
        cdef Query* sentence
        cdef Py_ssize_t s, n
        reserve(work.columns, work.n_tokens * sizeof(Column))
        if ignore_case is None:
            ignore_case = self.usual_case
        cdef WordLookup first = self._caseless() if ignore_case else self.cased, lookup
        for s in range(work.n_sentences):
            sentence, n = <Query*>work.queries.data + start[s], start[s + 1] - start[s]
            caseless[s] = case_says_nothing(sentence, n) if ignore_case is None else ignore_case
            lookup = self._caseless() if caseless[s] else first
            if caseless[s] and (drop_case(sentence, n, work.respelled) or lookup is not first):
                lookup.vocabulary.look_up(sentence, n)
            self._fill(work, lookup, s)
        return 0

    cdef int _fill(self, _Workspace work, WordLookup lookup, Py_ssize_t s) except -1:
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef Query* queries = <Query*>work.queries.data
        cdef Column* columns = <Column*>work.columns.data
        cdef Unknown* unknown
        cdef int64_t row
        cdef Py_ssize_t i
        if lookup.undirected_quote >= 0:
            lookup.direct_quotes(queries + start[s], start[s + 1] - start[s])
        for i in range(start[s], start[s + 1]):
            row = queries[i].found
            if row < 0:
                row = lookup.kind_rows[kind_of(queries[i].text)]
                unknown = <Unknown*>reserve(work.unknown, (work.n_unknown + 1) * sizeof(Unknown))
                unknown[work.n_unknown] = Unknown(i, start[s] == i, row < 0, <PyObject*>lookup, 0)
                work.n_unknown += 1
            if row >= 0:
                columns[i] = column_of(lookup, row)
        return 0

    cdef int _guess(self, _Workspace work) except -1 nogil:
        """Fill the columns of the unknown words from the word model, or from earlier guesses."""
        cdef Py_ssize_t u, size
        cdef Unknown* unknown = <Unknown*>work.unknown.data
        cdef Column* columns = <Column*>work.columns.data
        cdef Value* row
        for u in range(work.n_unknown):
            if unknown[u].guessed:
                row = work.guessed.insert(combine(
                    (<Query*>work.queries.data)[unknown[u].token].key,
                    <size_t>unknown[u].lookup + unknown[u].first,
                ))
                if row.number == 0:
                    size = self._guess_one(
                        work, <WordLookup>unknown[u].lookup, &unknown[u], work.n_guesses
                    )
                    row.number = pack(work.n_guesses, size)
                    work.n_guesses += size
                unknown[u].row = row.number
        cdef Candidate* guesses = <Candidate*>work.guesses.data  # it has now stopped moving
        for u in range(work.n_unknown):
            if unknown[u].guessed:
                columns[unknown[u].token] = Column(
                    guesses + high_of(unknown[u].row), low_of(unknown[u].row)
                )
        return 0

    cdef Py_ssize_t _guess_one(
        self, _Workspace work, WordLookup lookup, const Unknown* unknown, Py_ssize_t used
    ) except -1 nogil:
        """Write a word's candidates after the guesses in use, and return their number."""
        cdef Text text = (<Query*>work.queries.data)[unknown.token].text
        cdef Py_ssize_t k, size, n_labels = lookup.guesser.n_labels
        cdef float* scores = <float*>reserve(work.scores, 2 * n_labels * sizeof(float))
        cdef int32_t* labels = <int32_t*>(scores + n_labels)
        cdef int32_t tag, profile = 0 if self.product is None else NO_PROFILE
        size = lookup.guesser.guess(text, unknown.first, self.cutoff, scores, labels)
        cdef Candidate* guesses = <Candidate*>reserve(
            work.guesses, (used + size) * sizeof(Candidate)
        )
        for k in range(size):
            tag = lookup.guessed_tags[labels[k]]
            guesses[used + k] = Candidate(scores[k] * lookup.unknown_weight[tag], tag, profile)
        return size

    cdef void _give_profiles(self, _Workspace work) noexcept nogil:
        """Give every unknown word its profiles. Tagging itself does so only where it needs them."""
        cdef const Unknown* unknown = <Unknown*>work.unknown.data
        cdef Column column
        cdef Py_ssize_t u
        for u in range(work.n_unknown if self.product is not None else 0):
            column = (<Column*>work.columns.data)[unknown[u].token]
            self.product.give_profiles(
                (<Query*>work.queries.data)[unknown[u].token].text, <Candidate*>column.candidates,
                column.size,
            )

    cdef int _decode(
        self, _Workspace work, double beam, bint posterior, double* out,
        const int32_t* groups=NULL, float* confidence=NULL,
    ) except -1 nogil:
        """Set the tag of every token. Posteriors, if computed, are copied to out unless NULL.

        Given the group of each tag, also write the posterior of each chosen tag's group.
        """
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef int32_t* choices = <int32_t*>reserve(work.choices, work.n_tokens * sizeof(int32_t))
        cdef const Column* columns = <Column*>work.columns.data
        cdef Search search = Search(beam, False, False)
        cdef Py_ssize_t s, i
        if not posterior:
            for i in range(work.n_tokens):
                prefetch(columns[i].candidates)
            for s in range(work.n_sentences):
                work.trellis.viterbi(
                    &self.transitions.table, columns + start[s], start[s + 1] - start[s], search,
                    choices + start[s],
                )
        if posterior or groups != NULL:
            work.posteriors.compute(
                work.trellis, &self.transitions.table, columns, start, work.n_sentences, search
            )
            if self.product is not None:
                work.posteriors.refine(
                    self.product, columns, <Query*>work.queries.data, start, work.n_sentences,
                    <uint8_t*>work.caseless.data, beam == 0,
                )
            if out != NULL:
                memcpy(out, work.posteriors.values, work.posteriors.size * sizeof(double))
        for i in range(work.n_tokens if posterior else 0):
            choices[i] = argmax(work.posteriors.of_token[i], columns[i].size)
        for i in range(work.n_tokens if groups != NULL else 0):
            confidence[i] = self._group_posterior(
                columns[i], work.posteriors.of_token[i], choices[i], groups
            )
        for i in range(work.n_tokens):
            choices[i] = self.state_tag[columns[i].candidates[choices[i]].state]
        return 0

    cdef double _group_posterior(
        self, Column column, const double* posteriors, Py_ssize_t chosen, const int32_t* groups
    ) noexcept nogil:
        """The candidates that `Posteriors.refine` dropped count too, with the odds they had."""
        cdef int32_t group = groups[self.state_tag[column.candidates[chosen].state]]
        cdef double weight, within = 0.0, total = 1e-300
        cdef Py_ssize_t c
        for c in range(column.size):
            weight = max(posteriors[c], -posteriors[c] * posteriors[chosen])
            within += weight * (groups[self.state_tag[column.candidates[c].state]] == group)
            total += weight
        return within / total


@cython.final
@cython.internal
cdef class _Pipeline:
    """Tags one batch in chunks, each in three steps: prepare, work and finish. It runs once.

    The calling thread prepares and finishes every chunk, in order. Helper threads do only the
    middle step and never ask for the GIL, since handing it back and forth would cost more than
    they save. Whenever the caller would have to wait, it takes a middle step too.

    An idle helper takes a short nap, which costs the caller less than waking it for each chunk
    would. But Windows stretches any nap to milliseconds. So when chunks pile up, and when the work
    is over, the caller also "rings the bell": it releases the lock on which the helpers nap.
    """

    cdef Decoder decoder
    cdef double beam
    cdef bint posterior, as_pairs
    cdef object ignore_case, error
    cdef list results, lengths, workspaces

    cdef Py_ssize_t n_sentences, chunk_size
    cdef list sentences  # of strings, or None if the words are numbered
    cdef const int32_t[::1] form_number
    cdef const int64_t[::1] sentence_start
    cdef Buffer form_queries  # a Query for each distinct form
    cdef list forms, respelled  # the strings that those point into
    cdef Lattice forced  # these three are None, or as in Decoder.tag_numbered
    cdef const int32_t[::1] groups
    cdef float[::1] confidence

    cdef Py_ssize_t n_slots  # chunk k uses slot k % n_slots
    cdef PyObject* slots[SLOTS]  # the workspaces, for use without the GIL
    cdef PyThread_type_lock mutex, bell
    cdef PyThread_type_lock[SLOTS] done
    cdef Py_ssize_t n_chunks, n_prepared, n_claimed  # guarded by mutex
    cdef bint ringing  # whether bell is released; also guarded by mutex

    def __init__(self, Decoder decoder, double beam, bint posterior, ignore_case, bint as_pairs):
        self.decoder, self.ignore_case = decoder, ignore_case
        self.beam, self.posterior, self.as_pairs = beam, posterior, as_pairs
        self.results, self.lengths, self.groups = [], [], None

    def __dealloc__(self):
        _free(self.mutex)
        _free(self.bell)
        for slot in range(SLOTS):
            _free(self.done[slot])

    cdef list tag_lists(self, list sentences, Py_ssize_t threads):
        self.sentences = list(sentences)
        self.n_sentences = len(self.sentences)
        return self.tagged(threads)

    cdef list tag_numbered(self, list forms, form_number, sentence_start, Py_ssize_t threads):
        self.form_number, self.sentence_start = form_number, sentence_start
        self.n_sentences, self.form_queries = len(sentence_start) - 1, Buffer()
        self.forms, self.respelled = list(forms), []
        cdef Query* queries = <Query*>reserve(self.form_queries, len(self.forms) * sizeof(Query))
        self.decoder._find([self.forms], queries, self.ignore_case, self.respelled)
        return self.tagged(threads)

    cdef list tagged(self, Py_ssize_t threads):
        """Return each sentence's pairs or, if not as_pairs, each chunk's tag numbers."""
        self.chunk_size = CHUNK
        if self.decoder.product is not None:
            self.chunk_size = self.n_sentences // (2 * CHUNKS_PER_THREAD * (threads - 1) or 1)
            self.chunk_size = min(max(self.chunk_size, <Py_ssize_t>CHUNK), <Py_ssize_t>LONG_CHUNK)
        cdef Py_ssize_t chunk, n_chunks = len(range(0, self.n_sentences, self.chunk_size))
        threads = min(threads, n_chunks // CHUNKS_PER_THREAD)
        self.n_slots = min(SLOTS_PER_THREAD * threads, <Py_ssize_t>SLOTS) if threads > 1 else 1
        self.workspaces = [self.decoder._take() for _ in range(self.n_slots)]
        for chunk in range(self.n_slots):
            self.slots[chunk] = <PyObject*>self.workspaces[chunk]
        if threads > 1:
            self.run(n_chunks, threads)
        else:
            for chunk in range(n_chunks):
                self.prepare(chunk)
                with nogil:
                    self.work(chunk)
                self.finish(chunk)
        for work in self.workspaces:
            self.decoder._give_back(work)
        return self.results

    cdef int prepare(self, Py_ssize_t chunk) except -1:
        cdef _Workspace work = <_Workspace>self.slots[chunk % self.n_slots]
        cdef Py_ssize_t s, first = chunk * self.chunk_size
        cdef Py_ssize_t last = min(first + self.chunk_size, self.n_sentences)
        PyErr_CheckSignals()
        work.clear()
        if self.sentences is None:
            return self._prepare_numbered(work, first, last)
        expect_words(self.sentences, first, last)
        for s in range(first, last):
            work.add(self.sentences[s])
        return self.decoder._look_up(work, self.ignore_case)

    cdef int _prepare_numbered(self, _Workspace work, Py_ssize_t first, Py_ssize_t last) except -1:
        cdef Py_ssize_t s, i, offset = self.sentence_start[first]
        for s in range(first, last):
            work.end_sentence(self.sentence_start[s + 1] - offset)
        cdef Query* queries = <Query*>reserve(work.queries, work.n_tokens * sizeof(Query))
        for i in range(work.n_tokens):
            queries[i] = (<Query*>self.form_queries.data)[self.form_number[offset + i]]
        return self.decoder._fill_columns(work, self.ignore_case)

    cdef int work(self, Py_ssize_t chunk) except -1 nogil:
        return self._work(<_Workspace>self.slots[chunk % self.n_slots], chunk * self.chunk_size)

    cdef int _work(self, _Workspace work, Py_ssize_t first) except -1 nogil:
        cdef Py_ssize_t i
        self.decoder._guess(work)
        for i in range(work.n_tokens if self.forced is not None else 0):
            self.forced.write_columns(
                self.form_number[self.sentence_start[first] + i], <Column*>work.columns.data + i
            )
        if self.groups is None or not work.n_tokens:
            return self.decoder._decode(work, self.beam, self.posterior, NULL)
        return self.decoder._decode(
            work, self.beam, self.posterior, NULL, &self.groups[0],
            &self.confidence[self.sentence_start[first]],
        )

    cdef int finish(self, Py_ssize_t chunk) except -1:
        cdef _Workspace work = <_Workspace>self.slots[chunk % self.n_slots]
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef const int32_t* tags = <int32_t*>work.choices.data
        cdef Py_ssize_t s
        if self.as_pairs:
            for s in range(work.n_sentences):
                set_tags(work.sentences[s], self.decoder.tags, tags + start[s])
            self.results += work.sentences
        else:
            self.results.append(as_array(tags, work.n_tokens, np.int32))
            for s in range(work.n_sentences):
                self.lengths.append(start[s + 1] - start[s])
        return 0

    cdef int run(self, Py_ssize_t n_chunks, Py_ssize_t threads) except -1:
        self.mutex, self.bell = _held_lock(), _held_lock()
        PyThread_release_lock(self.mutex)
        for slot in range(SLOTS):
            self.done[slot] = _held_lock()  # released when the slot's chunk has been worked on
        helpers, leader = [], PyThread_get_thread_ident()
        self.n_chunks = n_chunks
        try:
            for _ in range(min(threads, self.n_slots) - 1):
                helper = Thread(target=self._help, args=[leader], name="hmmtag")
                try:
                    helper.start()
                except RuntimeError:  # no thread is to be had, so the caller does more itself
                    break
                helpers.append(helper)
            self._lead(n_chunks)
        finally:
            PyThread_acquire_lock(self.mutex, WAIT_LOCK)
            self.n_chunks = 0  # after an error, this stops the helpers
            self._ring_if_needed()
            PyThread_release_lock(self.mutex)
            for helper in helpers:
                helper.join()
        return 0

    cdef int _lead(self, Py_ssize_t n_chunks) except -1:
        cdef Py_ssize_t chunk, oldest
        for oldest in range(n_chunks):
            while self.n_prepared < min(n_chunks, oldest + self.n_slots):
                self.prepare(self.n_prepared)
                PyThread_acquire_lock(self.mutex, WAIT_LOCK)
                self.n_prepared += 1
                self._ring_if_needed()
                PyThread_release_lock(self.mutex)
            with nogil:
                while not PyThread_acquire_lock(self.done[oldest % self.n_slots], NOWAIT_LOCK):
                    chunk = self._claim(False)
                    if chunk < 0:
                        PyThread_acquire_lock(self.done[oldest % self.n_slots], WAIT_LOCK)
                        break
                    self.work(chunk)
                    PyThread_release_lock(self.done[chunk % self.n_slots])
            if self.error is not None:
                raise self.error
            self.finish(oldest)
        return 0

    def _help(self, leader):
        cdef Py_ssize_t chunk = NOTHING
        cdef long long nap = NAP_MICROSECONDS
        cdef bint woken = False
        if PyThread_get_thread_ident() == leader:
            return  # a green thread, as under gevent: waiting here would stop the caller for ever
        try:
            with nogil:
                while chunk != STOP:
                    chunk, woken = self._claim(woken), False
                    if chunk >= 0:
                        self.work(chunk)
                        PyThread_release_lock(self.done[chunk % self.n_slots])
                    elif chunk == NOTHING:
                        woken = PyThread_acquire_lock_timed(self.bell, nap, 0) == 1
        except BaseException as error:
            self.error = error
            PyThread_release_lock(self.done[chunk % self.n_slots])

    cdef Py_ssize_t _claim(self, bint woken) noexcept nogil:
        cdef Py_ssize_t chunk = NOTHING
        PyThread_acquire_lock(self.mutex, WAIT_LOCK)
        if woken:
            self.ringing = False
        if self.n_claimed >= self.n_chunks:
            chunk = STOP
        elif self.n_claimed < self.n_prepared:
            chunk = self.n_claimed
            self.n_claimed += 1
        self._ring_if_needed()  # a ring wakes one helper, which passes it on
        PyThread_release_lock(self.mutex)
        return chunk

    cdef void _ring_if_needed(self) noexcept nogil:
        """Wake a helper if chunks pile up or none is left. The mutex must be held."""
        cdef bint piling_up = 2 * (self.n_prepared - self.n_claimed) >= self.n_slots
        if not self.ringing and (piling_up or self.n_claimed >= self.n_chunks):
            self.ringing = True
            PyThread_release_lock(self.bell)


cdef PyThread_type_lock _held_lock() except NULL:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if lock == NULL:
        raise MemoryError("cannot allocate a lock")
    PyThread_acquire_lock(lock, WAIT_LOCK)
    return lock


cdef void _free(PyThread_type_lock lock) noexcept:
    if lock != NULL:
        PyThread_acquire_lock(lock, NOWAIT_LOCK)
        PyThread_release_lock(lock)
        PyThread_free_lock(lock)


# These two functions hold the GIL, so no other thread can share them. Each use of CPython's own API
# in them saves a measurable part of the time of tagging.


cdef void expect_words(list sentences, Py_ssize_t first, Py_ssize_t last) noexcept:
    """Start to fetch the strings of sentences[first:last], so that the waits overlap."""
    cdef PyObject* sentence
    cdef PyObject** words
    cdef Py_ssize_t s, i
    for s in range(first, last):
        sentence = PyList_GET_ITEM(sentences, s)
        if PyList_CheckExact(sentence):
            prefetch(PySequence_Fast_ITEMS(sentence))
    for s in range(first, last):
        sentence = PyList_GET_ITEM(sentences, s)
        if PyList_CheckExact(sentence):
            words = PySequence_Fast_ITEMS(sentence)
            for i in range(Py_SIZE(sentence)):
                prefetch(words[i])
                prefetch(<char*>words[i] + FIRST_CHARACTER)


cdef int set_tags(list words, tuple tags, const int32_t* numbers) except -1:
    """Replace word i by (word, tags[numbers[i]])."""
    cdef Py_ssize_t i
    for i in range(len(words)):
        word = words[i]
        words[i] = pair = (word, tags[numbers[i]])
        if type(word) is str:
            # Two strings cannot be part of a cycle, so spare the collector finding that out.
            PyObject_GC_UnTrack(<PyObject*>pair)
    return 0
