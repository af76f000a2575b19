"""From strings to tags: look the words up, guess the unknown ones, search, build the answer.

Only the first and last steps hold the GIL.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

import numpy as np

from hmmtag._kernels.search.lattice import CANDIDATE
from hmmtag._support.text import as_sentence, normalise

from hmmtag._kernels.support.buffer cimport Buffer, as_array, reserve
from hmmtag._kernels.support.keytable cimport prefetch
from hmmtag._kernels.support.packing cimport high_of, low_of
from hmmtag._kernels.search.lattice cimport Candidate, Column, Lattice
from hmmtag._kernels.words.guesser cimport Guesser
from hmmtag._kernels.support.pairs cimport expect_words, make_pairs, set_tags
from hmmtag._kernels.support.pipeline cimport SLOTS, Pipeline
from hmmtag._kernels.search.product cimport Posteriors, Product, argmax
from hmmtag._kernels.words.spelling cimport Text, ending_keys, read_text
from hmmtag._kernels.search.transitions cimport TransitionTable
from hmmtag._kernels.search.sparse cimport Search, SparseSearch
from hmmtag._kernels.words.vocabulary cimport Query, Vocabulary

cdef extern from "Python.h":
    int PyUnicode_1BYTE_KIND

cdef enum:
    CHUNK = 32  # sentences that a thread takes at a time
    CHUNKS_PER_THREAD = 4  # with fewer, starting it takes longer than it saves
    SLOTS_PER_THREAD = 4  # with more, a chunk leaves the processor's cache while it waits
    LARGEST_KEPT_WORKSPACE = 2 << 20  # bytes in any one of its main buffers

cdef struct Unknown:
    Text text
    Py_ssize_t token
    bint first


@cython.final
@cython.internal
cdef class _Workspace:
    """A batch on its way through, and the scratch memory that it needs."""

    cdef Py_ssize_t n_sentences, n_tokens, n_unknown
    cdef list sentences         # copies, which no other thread can change
    cdef list normalised        # other strings that an Unknown points into
    cdef Buffer sentence_start  # Py_ssize_t for each sentence, and one more
    cdef Buffer queries         # Query for each token
    cdef Buffer columns         # Column for each token
    cdef Buffer unknown         # Unknown for each unknown word
    cdef Buffer guesses         # their Candidates, end to end
    cdef Buffer choices         # int32 for each token: its place in its column, then its tag
    cdef Buffer scores          # the word model's output for one word
    cdef SparseSearch trellis
    cdef Posteriors posteriors

    def __cinit__(self):
        self.sentences, self.normalised = [], []
        self.trellis, self.posteriors = SparseSearch(), Posteriors()
        (<Py_ssize_t*>reserve(&self.sentence_start, sizeof(Py_ssize_t)))[0] = 0

    def __dealloc__(self):
        free(self.sentence_start.data)
        free(self.queries.data)
        free(self.columns.data)
        free(self.unknown.data)
        free(self.guesses.data)
        free(self.choices.data)
        free(self.scores.data)

    cdef int clear(self) except -1:
        self.n_sentences = self.n_tokens = self.n_unknown = 0
        del self.sentences[:], self.normalised[:]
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
            &self.sentence_start, (self.n_sentences + 1) * sizeof(Py_ssize_t)
        ))[self.n_sentences] = n_tokens
        return 0

    cdef starts(self):
        starts = as_array(self.sentence_start.data, self.n_sentences + 1, np.intp)
        return starts.astype(np.int64)


@cython.final
cdef class Decoder:
    """A model, as tagging needs it. It never changes, so threads may share it.

    vocabulary: word -> pack(first, size), its row in candidates. tags: the tag strings.
    state_tag: int32, the tag of each state. State t is the plain state of tag t.
    guesser, guessed_tags (int32): the word model, and the tag of each of its labels.
    unknown_weight: float64 by tag; times g(tag | word) it is an unknown word's emission weight.
    product: None, unless the model is split.
    """

    cdef Vocabulary vocabulary
    cdef const Candidate[::1] candidates
    cdef tuple tags
    cdef const int32_t[::1] state_tag, guessed_tags
    cdef const double[::1] unknown_weight
    cdef TransitionTable transitions
    cdef Guesser guesser
    cdef Product product
    cdef double cutoff
    cdef list idle

    def __init__(
        self, *, Vocabulary vocabulary not None, candidates, tuple tags not None, state_tag,
        TransitionTable transitions not None, Guesser guesser not None, guessed_tags,
        unknown_weight, cutoff, Product product,
    ):
        self.vocabulary, self.candidates, self.tags = vocabulary, candidates, tags
        self.state_tag, self.transitions = state_tag, transitions
        self.guesser, self.guessed_tags = guesser, guessed_tags
        self.unknown_weight, self.cutoff, self.product = unknown_weight, cutoff, product
        self.idle = []

    def tag(self, tokens, double beam, bint posterior):
        """Return one sentence as a list of (word, tag)."""
        cdef _Workspace work = self._take()
        work.add(tokens)
        self._look_up(work)
        with nogil:
            self._guess(work)
            self._decode(work, beam, posterior, NULL)
        tagged = work.sentences[0]
        make_pairs(tagged)
        set_tags(tagged, self.tags, <int32_t*>work.choices.data)
        self._give_back(work)
        return tagged

    def tag_batch(self, list sentences not None, double beam, bint posterior, Py_ssize_t threads=1):
        """Return a list of (word, tag) for each sentence."""
        return _Batch(self, sentences, beam, posterior, True).tagged(threads)

    def number_batch(
        self, list sentences not None, double beam, bint posterior, Py_ssize_t threads=1
    ):
        """Return the int32 tag number of each token, and the int64 length of each sentence."""
        cdef _Batch batch = _Batch(self, sentences, beam, posterior, False)
        numbers = np.concatenate([np.zeros(0, np.int32), *batch.tagged(threads)])
        return numbers, np.array(batch.lengths, np.int64)

    def lattice(self, list sentences not None):
        """Return a Lattice with a row for each token, and the positions of the unknown words."""
        cdef _Workspace work = self._take()
        for tokens in sentences:
            work.add(tokens)
        self._look_up(work)
        self._guess(work)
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
        self, Lattice lattice not None, list sentences not None, double beam, bint posterior
    ):
        """Tag sentences, with the candidates of a lattice that has a row for each token.

        Return the tag numbers and, if posterior, the posterior of every candidate.
        """
        cdef _Workspace work = self._take()
        for tokens in sentences:
            work.add(tokens)
        self._look_up(work)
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
            work.guesses.capacity, work.trellis.cell_buffer.capacity,
            work.posteriors.dense.value_buffer.capacity,
        ) < LARGEST_KEPT_WORKSPACE:
            self.idle.append(work)

    cdef int _look_up(self, _Workspace work) except -1:
        """Fill the columns of the known words, and list the others."""
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef Query* queries = <Query*>reserve(&work.queries, work.n_tokens * sizeof(Query))
        cdef Column* columns = <Column*>reserve(&work.columns, work.n_tokens * sizeof(Column))
        cdef Unknown* unknown
        cdef Py_ssize_t i = 0, s = 0
        for words in work.sentences:
            for word in <list>words:
                if not isinstance(word, str):
                    raise _not_a_word(word)
                read_text(word, &queries[i].text)
                i += 1
        self.vocabulary.look_up(queries, work.n_tokens)

        for i in range(work.n_tokens):
            if queries[i].found < 0:
                while start[s + 1] <= i:
                    s += 1
                if queries[i].text.kind != PyUnicode_1BYTE_KIND:  # Latin-1 has no combining marks
                    word = normalise(work.sentences[s][i - start[s]])
                    work.normalised.append(word)
                    read_text(word, &queries[i].text)
                    self.vocabulary.look_up(&queries[i], 1)
            if queries[i].found >= 0:
                columns[i].candidates = &self.candidates[high_of(queries[i].found)]
                columns[i].size = low_of(queries[i].found)
                continue
            unknown = <Unknown*>reserve(&work.unknown, (work.n_unknown + 1) * sizeof(Unknown))
            unknown[work.n_unknown] = Unknown(queries[i].text, i, start[s] == i)
            work.n_unknown += 1
        return 0

    cdef int _guess(self, _Workspace work) except -1 nogil:
        """Fill the columns of the unknown words from the word model."""
        cdef Py_ssize_t u, k, size, used = 0, n_labels = self.guesser.n_labels
        cdef const Unknown* unknown = <Unknown*>work.unknown.data
        cdef Column* columns = <Column*>work.columns.data
        cdef float* scores = <float*>reserve(&work.scores, 2 * n_labels * sizeof(float))
        cdef int32_t* labels = <int32_t*>(scores + n_labels)
        cdef Candidate* guesses = NULL
        cdef uint64_t[2] endings
        cdef int32_t tag, profile = 0
        for u in range(work.n_unknown):
            size = self.guesser.guess(
                unknown[u].text, unknown[u].first, self.cutoff, scores, labels
            )
            guesses = <Candidate*>reserve(&work.guesses, (used + size) * sizeof(Candidate))
            if self.product is not None:
                ending_keys(unknown[u].text, endings)
            for k in range(size):
                tag = self.guessed_tags[labels[k]]
                if self.product is not None:
                    profile = self.product.profile(endings, tag)
                guesses[used + k] = Candidate(scores[k] * self.unknown_weight[tag], tag, profile)
            columns[unknown[u].token].size = size
            used += size
        for u in range(work.n_unknown):  # only now has the buffer stopped moving
            columns[unknown[u].token].candidates = guesses
            guesses += columns[unknown[u].token].size
        return 0

    cdef int _decode(
        self, _Workspace work, double beam, bint posterior, double* out
    ) except -1 nogil:
        """Set the tag of every token. Posteriors, if computed, are copied to out unless NULL."""
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef int32_t* choices = <int32_t*>reserve(&work.choices, work.n_tokens * sizeof(int32_t))
        cdef const Column* columns = <Column*>work.columns.data
        cdef Search search = Search(beam, False, False)
        cdef Py_ssize_t s, i, n
        for i in range(work.n_tokens):
            prefetch(columns[i].candidates)
        for s in range(work.n_sentences):
            n = start[s + 1] - start[s]
            if not posterior:
                work.trellis.viterbi(
                    &self.transitions.table, columns + start[s], n, search, choices + start[s]
                )
                continue
            work.posteriors.compute(
                work.trellis, &self.transitions.table, columns + start[s], n, search
            )
            if self.product is not None:
                work.posteriors.refine(
                    self.product, columns + start[s], <Query*>work.queries.data + start[s], n,
                    False, beam == 0,
                )
            for i in range(n):
                choices[start[s] + i] = argmax(
                    work.posteriors.of_token[i], columns[start[s] + i].size
                )
            if out != NULL:
                memcpy(out, work.posteriors.values, work.posteriors.size * sizeof(double))
                out += work.posteriors.size
        for i in range(work.n_tokens):
            choices[i] = self.state_tag[columns[i].candidates[choices[i]].state]
        return 0


@cython.final
@cython.internal
cdef class _Batch(Pipeline):
    """Sentences on their way through a decoder, in chunks that threads share."""

    cdef Decoder decoder
    cdef list sentences, results, lengths, workspaces
    cdef PyObject* slots[SLOTS]  # the workspaces, for use without the GIL
    cdef double beam
    cdef bint posterior, as_pairs

    def __init__(self, Decoder decoder, list sentences, double beam, bint posterior, bint as_pairs):
        self.decoder, self.sentences = decoder, list(sentences)
        self.beam, self.posterior, self.as_pairs = beam, posterior, as_pairs
        self.results, self.lengths, self.workspaces = [], [], []

    cdef list tagged(self, Py_ssize_t threads):
        """Return each sentence's pairs or, if not as_pairs, each chunk's tag numbers."""
        cdef Py_ssize_t chunk, n_chunks = (len(self.sentences) + CHUNK - 1) // CHUNK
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
        cdef Py_ssize_t s, first = chunk * CHUNK, last = min(first + CHUNK, len(self.sentences))
        PyErr_CheckSignals()
        work.clear()
        expect_words(self.sentences, first, last)
        for s in range(first, last):
            work.add(self.sentences[s])
        self.decoder._look_up(work)
        if self.as_pairs:
            for words in work.sentences:
                make_pairs(words)
        return 0

    cdef int work(self, Py_ssize_t chunk) except -1 nogil:
        self.decoder._guess(<_Workspace>self.slots[chunk % self.n_slots])
        return self.decoder._decode(
            <_Workspace>self.slots[chunk % self.n_slots], self.beam, self.posterior, NULL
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


cdef _not_a_word(word):
    hint = ""
    if isinstance(word, tuple):
        hint = "; pass the words without their tags"
    elif isinstance(word, list):
        hint = "; use tag_sents for several sentences"
    return TypeError(f"a token must be a string, got {word!r:.60}{hint}")
