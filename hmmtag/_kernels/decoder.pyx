"""From strings to tags: look the words up, guess the unknown ones, search, build the answer.

Only the first and last steps hold the GIL.
"""

cimport cython
from cpython.dict cimport PyDict_GetItemWithError
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.long cimport PyLong_AsLongLong
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from libc.math cimport INFINITY, pow
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

import numpy as np

from hmmtag._kernels.lattice import CANDIDATE
from hmmtag._text import as_sentence, normalise

from hmmtag._kernels.blocks cimport Blocks, BlockTable, BlockTrellis
from hmmtag._kernels.buffer cimport Buffer, reserve
from hmmtag._kernels.keytable cimport KeyTable, find, prefetch
from hmmtag._kernels.lattice cimport Candidate, Column, Lattice
from hmmtag._kernels.loglinear cimport Guesser
from hmmtag._kernels.pipeline cimport SLOTS, Pipeline
from hmmtag._kernels.spelling cimport Text, combine, ending_keys, text_of
from hmmtag._kernels.transitions cimport TransitionTable
from hmmtag._kernels.trellis cimport Search, Trellis

cdef extern from "Python.h":
    int PyUnicode_KIND(object text)
    void PyObject_GC_UnTrack(void* container)
    int PyUnicode_1BYTE_KIND

cdef enum:
    CHUNK = 32  # sentences that a thread takes at a time
    CHUNKS_PER_THREAD = 4  # with fewer, starting it takes longer than it saves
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
    cdef Buffer sentence_start  # Py_ssize_t for each sentence, and one more
    cdef Buffer columns         # Column for each token
    cdef Buffer unknown         # Unknown for each unknown word
    cdef Buffer guesses         # their Candidates, end to end
    cdef Buffer choices         # int32 for each token: its place in its column, then its tag
    cdef Buffer scores          # the word model's output for one word
    # For one sentence:
    cdef Buffer posteriors, targets, kept, kept_columns, kept_places, votes
    cdef Trellis trellis
    cdef BlockTrellis block_trellis
    cdef list held              # strings that Unknown points into

    def __cinit__(self):
        self.trellis = Trellis()
        self.block_trellis = BlockTrellis()
        self.held = []
        (<Py_ssize_t*>reserve(&self.sentence_start, sizeof(Py_ssize_t)))[0] = 0

    cdef clear(self):
        if self.n_unknown:
            self.held.clear()
        self.n_sentences = self.n_tokens = self.n_unknown = 0

    def __dealloc__(self):
        free(self.sentence_start.data)
        free(self.columns.data)
        free(self.unknown.data)
        free(self.guesses.data)
        free(self.choices.data)
        free(self.scores.data)
        free(self.posteriors.data)
        free(self.targets.data)
        free(self.kept.data)
        free(self.kept_columns.data)
        free(self.kept_places.data)
        free(self.votes.data)


@cython.final
cdef class Decoder:
    """A model, as tagging needs it. It never changes, so threads may share it.

    index: word -> first << 16 | size, its row in candidates. tags: the tag strings.
    state_tag: int32, the tag of each state. State t is the plain state of tag t.
    guesser, guessed_tags (int32): the word model, and the tag of each of its labels.
    unknown_weight: float64 by tag; times g(tag | word) it is an unknown word's emission weight.

    A split model adds members (BlockTables whose blocks are tags), state_prior (float64,
    which turns an emission weight back into P(word, tag)), classes (a key of `class_keys` -> a
    profile; profile t serves tag t when its class is missing) and profile_tag (int32).
    """

    cdef dict index
    cdef const Candidate[::1] candidates
    cdef tuple tags
    cdef const int32_t[::1] state_tag, guessed_tags, profile_tag
    cdef const double[::1] unknown_weight, state_prior
    cdef TransitionTable transitions
    cdef Guesser guesser
    cdef KeyTable classes
    cdef list members, idle
    cdef Buffer member_blocks
    cdef Py_ssize_t n_members
    cdef double cutoff, prune, base_power

    def __init__(
        self, *, dict index not None, candidates, tuple tags not None, state_tag,
        TransitionTable transitions not None, Guesser guesser not None, guessed_tags,
        unknown_weight, cutoff, members, state_prior, KeyTable classes, profile_tag, prune,
        base_power,
    ):
        self.index, self.candidates, self.tags = index, candidates, tags
        self.state_tag, self.transitions = state_tag, transitions
        self.guesser, self.guessed_tags = guesser, guessed_tags
        self.unknown_weight, self.cutoff = unknown_weight, cutoff
        self.members, self.state_prior, self.classes = list(members), state_prior, classes
        self.profile_tag, self.prune, self.base_power = profile_tag, prune, base_power
        self.idle = []
        self.n_members = len(self.members)
        cdef Blocks* blocks = <Blocks*>reserve(&self.member_blocks, self.n_members * sizeof(Blocks))
        cdef Py_ssize_t m
        for m in range(self.n_members):
            blocks[m] = (<BlockTable?>self.members[m]).blocks

    def __dealloc__(self):
        free(self.member_blocks.data)

    def tag(self, tokens, double beam, bint posterior):
        """Return one sentence as a list of (word, tag)."""
        cdef _Workspace work = self._take()
        cdef tuple words = self._look_up(work, tokens)
        with nogil:
            self._guess(work)
            self._decode(work, beam, posterior, NULL)
        tagged = self._pairs(words, <int32_t*>work.choices.data)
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
        return numbers, np.array([len(words) for words in batch.sentences], np.int64)

    def lattice(self, list sentences not None):
        """Return a Lattice with a row for each token, and the positions of the unknown words."""
        cdef _Workspace work = self._take()
        for tokens in sentences:
            self._look_up(work, tokens)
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
            _copy(work.sentence_start.data, work.n_sentences + 1, np.intp).astype(np.int64),
        )
        unknown = [(<Unknown*>work.unknown.data)[i].token for i in range(work.n_unknown)]
        self._give_back(work)
        return lattice, np.array(unknown, np.int64)

    def decode(self, Lattice lattice not None, double beam, bint posterior):
        """Tag a lattice with a row for each token.

        Return the tag numbers and, if posterior, the posterior of every candidate.
        """
        cdef _Workspace work = self._take()
        cdef Py_ssize_t i
        work.n_sentences, work.n_tokens = lattice.n_sentences, len(lattice.tokens)
        cdef Py_ssize_t* start = <Py_ssize_t*>reserve(
            &work.sentence_start, (work.n_sentences + 1) * sizeof(Py_ssize_t)
        )
        cdef Column* columns = <Column*>reserve(&work.columns, work.n_tokens * sizeof(Column))
        for i in range(work.n_sentences + 1):
            start[i] = lattice._sentence_start[i]
        for i in range(work.n_tokens):
            columns[i].candidates = &lattice._candidates[lattice._row_start[i]]
            columns[i].size = lattice._row_start[i + 1] - lattice._row_start[i]
        posteriors = np.zeros(len(lattice.candidates) + 1)
        cdef double[::1] view = posteriors
        with nogil:
            self._decode(work, beam, posterior, &view[0])
        numbers = _copy(work.choices.data, work.n_tokens, np.int32)
        self._give_back(work)
        return numbers, posteriors[:len(lattice.candidates)]

    cdef _Workspace _take(self):
        return self.idle.pop() if self.idle else _Workspace()

    cdef _give_back(self, _Workspace work):
        work.clear()
        if len(self.idle) < 2 * SLOTS and max(
            work.columns.capacity, work.guesses.capacity, work.trellis.cell_buffer.capacity,
            work.block_trellis.value_buffer.capacity,
        ) < LARGEST_KEPT_WORKSPACE:
            self.idle.append(work)

    cdef tuple _look_up(self, _Workspace work, tokens):
        """Add a sentence to the batch. Return its words in a tuple, which no thread can change."""
        cdef tuple words = tuple(tokens if type(tokens) is list else as_sentence(tokens))
        cdef Py_ssize_t i, n = len(words)
        cdef Column* columns = <Column*>reserve(
            &work.columns, (work.n_tokens + n) * sizeof(Column)
        ) + work.n_tokens
        cdef PyObject* found
        cdef Unknown* unknown
        cdef int64_t row
        for i in range(n):
            word = words[i]
            if type(word) is not str:
                word = _plain_string(word)
            found = PyDict_GetItemWithError(self.index, word)
            if found == NULL and PyUnicode_KIND(word) != PyUnicode_1BYTE_KIND:
                word = normalise(word)  # Latin-1 has no combining marks
                found = PyDict_GetItemWithError(self.index, word)
            if found != NULL:
                row = PyLong_AsLongLong(<object>found)
                columns[i] = Column(&self.candidates[row >> 16], row & 0xFFFF)
                prefetch(columns[i].candidates)
            else:
                work.held.append(word)
                unknown = <Unknown*>reserve(&work.unknown, (work.n_unknown + 1) * sizeof(Unknown))
                unknown[work.n_unknown] = Unknown(text_of(<str>word), work.n_tokens + i, i == 0)
                work.n_unknown += 1
        work.n_tokens += n
        work.n_sentences += 1
        (<Py_ssize_t*>reserve(
            &work.sentence_start, (work.n_sentences + 1) * sizeof(Py_ssize_t)
        ))[work.n_sentences] = work.n_tokens
        return words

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
            if self.n_members:
                ending_keys(unknown[u].text, endings)
            for k in range(size):
                tag = self.guessed_tags[labels[k]]
                if self.n_members:
                    profile = find(&self.classes.table, combine(endings[1], tag))
                    if profile < 0:
                        profile = find(&self.classes.table, combine(endings[0], tag))
                    if profile < 0 or self.profile_tag[profile] != tag:
                        profile = tag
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
        cdef Py_ssize_t s, i, n, size
        for s in range(work.n_sentences):
            n = start[s + 1] - start[s]
            if not posterior:
                work.trellis.viterbi(
                    &self.transitions.table, columns + start[s], n, search, choices + start[s]
                )
                continue
            size = self._posteriors(work, columns + start[s], n, search)
            if self.n_members:
                self._refine(work, columns + start[s], n, size, self.prune if beam else 0.0)
            for i in range(n):
                choices[start[s] + i] = _argmax(
                    (<double**>work.targets.data)[i], columns[start[s] + i].size
                )
            if out != NULL:
                memcpy(out, work.posteriors.data, size * sizeof(double))
                out += size
        for i in range(work.n_tokens):
            choices[i] = self.state_tag[columns[i].candidates[choices[i]].state]
        return 0

    cdef Py_ssize_t _posteriors(
        self, _Workspace work, const Column* columns, Py_ssize_t n, Search search
    ) except -1 nogil:
        """Set work.targets[i][c] to the posterior of a candidate. Return how many there are."""
        cdef double** targets = <double**>reserve(&work.targets, n * sizeof(double*))
        cdef Py_ssize_t i, size = 0
        for i in range(n):
            size += columns[i].size
        cdef double* posteriors = <double*>reserve(&work.posteriors, size * sizeof(double))
        memset(posteriors, 0, size * sizeof(double))
        for i in range(n):
            targets[i] = posteriors
            posteriors += columns[i].size
        work.trellis.forward(&self.transitions.table, columns, n, search)
        work.trellis.backward(&self.transitions.table, columns, n, search, targets, None)
        return size

    cdef int _refine(
        self, _Workspace work, const Column* columns, Py_ssize_t n, Py_ssize_t size, double prune
    ) except -1 nogil:
        """Replace the unsplit model's posteriors by a weighted geometric mean with the members'.

        The members see only the candidates whose posterior is at least prune times the best.
        """
        cdef double** targets = <double**>work.targets.data
        cdef Candidate* kept = <Candidate*>reserve(&work.kept, size * sizeof(Candidate))
        cdef double** places = <double**>reserve(&work.kept_places, size * sizeof(double*))
        cdef Column* narrow = <Column*>reserve(&work.kept_columns, n * sizeof(Column))
        cdef double* votes = <double*>reserve(&work.votes, 2 * size * sizeof(double))
        cdef double* product = votes + size
        cdef const Blocks* members = <Blocks*>self.member_blocks.data
        cdef Candidate candidate
        cdef Py_ssize_t i, c, m, k = 0, n_kept = 0
        cdef double floor, total

        for i in range(n):
            floor = prune * targets[i][_argmax(targets[i], columns[i].size)]
            narrow[i] = Column(kept + n_kept, 0)
            for c in range(columns[i].size):
                if targets[i][c] < floor:
                    targets[i][c] = 0.0
                    continue
                candidate = columns[i].candidates[c]
                kept[n_kept] = Candidate(candidate.weight * self.state_prior[candidate.state],
                                         self.state_tag[candidate.state], candidate.profile)
                places[n_kept], product[n_kept] = &targets[i][c], 1.0
                n_kept += 1
                narrow[i].size += 1

        for m in range(self.n_members if n_kept > n else 0):
            work.block_trellis.forward(&members[m], narrow, n)
            if work.block_trellis.log_total > -INFINITY:
                work.block_trellis.backward(&members[m], n, votes, None)
                for c in range(n_kept):
                    product[c] *= votes[c]

        for i in range(n):
            if narrow[i].size == 1:
                places[k][0] = 1.0
            else:
                total = 0.0
                for c in range(k, k + narrow[i].size):
                    product[c] = (pow(product[c], (1.0 - self.base_power) / self.n_members)
                                  * pow(places[c][0], self.base_power))
                    total += product[c]
                for c in range(k, k + narrow[i].size if total > 0.0 else k):
                    places[c][0] = product[c] / total
            k += narrow[i].size
        return 0

    cdef list _pairs(self, tuple words, const int32_t* tags):
        cdef Py_ssize_t i
        cdef list tagged = PyList_New(len(words))
        for i in range(len(words)):
            word = words[i]
            pair = (word, self.tags[tags[i]])
            if type(word) is str:
                # Two strings cannot be part of a cycle, so spare the collector finding that out.
                PyObject_GC_UnTrack(<PyObject*>pair)
            Py_INCREF(pair)
            PyList_SET_ITEM(tagged, i, pair)
        return tagged


@cython.final
@cython.internal
cdef class _Batch(Pipeline):
    """Sentences on their way through a decoder, in chunks that threads share."""

    cdef Decoder decoder
    cdef list sentences  # each becomes a tuple of words when it is looked up
    cdef list results, workspaces
    cdef PyObject* slots[SLOTS]  # the workspaces, for use without the GIL
    cdef double beam
    cdef bint posterior, as_pairs

    def __init__(self, Decoder decoder, list sentences, double beam, bint posterior, bint as_pairs):
        self.decoder, self.sentences = decoder, list(sentences)
        self.beam, self.posterior, self.as_pairs = beam, posterior, as_pairs
        self.results, self.workspaces = [], []

    cdef list tagged(self, Py_ssize_t threads):
        """Return each sentence's pairs or, if not as_pairs, each chunk's tag numbers."""
        cdef Py_ssize_t chunk, n_chunks = (len(self.sentences) + CHUNK - 1) // CHUNK
        threads = min(threads, n_chunks // CHUNKS_PER_THREAD)
        self.workspaces = [self.decoder._take() for _ in range(SLOTS if threads > 1 else 1)]
        for chunk in range(SLOTS):
            self.slots[chunk] = <PyObject*>self.workspaces[chunk % len(self.workspaces)]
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
        cdef _Workspace work = <_Workspace>self.slots[chunk % SLOTS]
        cdef Py_ssize_t s
        PyErr_CheckSignals()
        work.clear()
        for s in range(chunk * CHUNK, min((chunk + 1) * CHUNK, len(self.sentences))):
            self.sentences[s] = self.decoder._look_up(work, self.sentences[s])
        return 0

    cdef int work(self, Py_ssize_t chunk) except -1 nogil:
        self.decoder._guess(<_Workspace>self.slots[chunk % SLOTS])
        return self.decoder._decode(
            <_Workspace>self.slots[chunk % SLOTS], self.beam, self.posterior, NULL
        )

    cdef int finish(self, Py_ssize_t chunk) except -1:
        cdef _Workspace work = <_Workspace>self.slots[chunk % SLOTS]
        cdef const Py_ssize_t* start = <Py_ssize_t*>work.sentence_start.data
        cdef Py_ssize_t s
        if not self.as_pairs:
            self.results.append(_copy(work.choices.data, work.n_tokens, np.int32))
            return 0
        for s in range(work.n_sentences):
            self.results.append(self.decoder._pairs(
                self.sentences[chunk * CHUNK + s], <int32_t*>work.choices.data + start[s]
            ))
            self.sentences[chunk * CHUNK + s] = None
        return 0


cdef inline Py_ssize_t _argmax(const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, best = 0
    for i in range(1, n):
        best = i if values[i] > values[best] else best
    return best


cdef _plain_string(word):
    if isinstance(word, str):
        return str.__str__(word)
    hint = ""
    if isinstance(word, tuple):
        hint = "; pass the words without their tags"
    elif isinstance(word, list):
        hint = "; use tag_sents for several sentences"
    raise TypeError(f"a token must be a string, got {word!r:.60}{hint}")


cdef _copy(const void* data, Py_ssize_t n, dtype):
    return np.frombuffer((<const char*>data)[:n * np.dtype(dtype).itemsize], dtype).copy()
