"""A paragraph, or part of one, as graphemes, then as atoms, then as tokens."""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

import numpy as np

from hmmtag._kernels.support.buffer cimport Buffer, reserve
from hmmtag._kernels.support.keytable cimport KeyTable, expect
from hmmtag._kernels.words.cutting.addresses cimport address_end, may_start_address
from hmmtag._kernels.words.cutting.characters cimport (
    ADDRESS, BINDING, CLOSED, DIGIT, EDGE, EMOJI, EXTENDS, FLAG_HALF, JOINER, LEAD, LETTER, LINKER,
    PREFIX, SPACE, SYLLABLE, TAIL, UNSPACED, VOWEL, Character, Hash, character_table, joined,
    joined_shape,
)
from hmmtag._kernels.words.spelling cimport Text, character, combine

cdef enum:
    LONGEST_GRAPHEME = 256  # characters

HABITS = np.dtype(
    [(name, np.uint8) for name in "count word_class verb capital starts ends expansion".split()]
    + [("rule", np.int32)]
)


def key_set(const uint64_t[::1] keys):
    """Return a table of the keys, so empty that a look for another key ends at once."""
    cdef KeyTable table = KeyTable()
    cdef Py_ssize_t i
    table.make_room(min(16 * keys.shape[0], 1 << 13))
    for i in range(keys.shape[0]):
        table.insert(keys[i])
    return table


@cython.final
cdef class Lexicon:
    """The habits (an array of HABITS) of the words with these hashes."""

    def __init__(self, const uint64_t[::1] hashes, habits):
        cdef Py_ssize_t i
        self.habits = habits
        self.rows = KeyTable()
        self.rows.make_room(hashes.shape[0])
        for i in range(hashes.shape[0]):
            self.rows.insert(combine(hashes[i], 0)).number = i


@cython.final
cdef class Passage:
    """The workspace of one thread."""

    def __dealloc__(self):
        free(self.grapheme_buffer.data)
        free(self.atom_buffer.data)
        free(self.token_buffer.data)

    cdef Py_ssize_t read(
        self, Text text, Py_ssize_t start, Py_ssize_t limit, LineEnds* ends
    ) except -1 nogil:
        """Read graphemes from start, which is not a space, up to a blank line or to limit.

        Return the place after the last white space, and count that space's line ends in ends.
        """
        cdef const Character* table = character_table()
        cdef Grapheme* graphemes = NULL
        cdef Grapheme* grapheme
        cdef const Character* first
        cdef Py_ssize_t i = start, end, n = 0, room = 0, sign = -1
        cdef bint spaced = True, in_word = False
        while i < limit:
            if n == room:
                room += 1024
                graphemes = PADDING + <Grapheme*>reserve(
                    &self.grapheme_buffer, (room + 2 * PADDING) * sizeof(Grapheme)
                )
            first, grapheme = &table[character(text, i)], &graphemes[n]
            # Where words have no spaces between them, a line may be wrapped anywhere.
            if spaced and n and first.role & graphemes[n - 1].role & UNSPACED:
                spaced = not (ends.feeds or ends.returns)
            grapheme.hash, grapheme.start, grapheme.end = first.hash, i, i + 1
            grapheme.kind, grapheme.shape, grapheme.role = first.kind, first.shape, first.role
            grapheme.spaced, grapheme.gap = spaced, SPLIT
            if first.role & BINDING or (
                i + 1 < limit and table[character(text, i + 1)].role & BINDING
            ):
                _extend(grapheme, table, text, min(limit, i + LONGEST_GRAPHEME))
            if grapheme.shape & (LETTER | DIGIT) and not grapheme.role & UNSPACED:
                if (spaced or not in_word) and may_start_address(text, i, limit, &sign):
                    end = address_end(text, i, min(limit, i + LONGEST_TOKEN))
                    if end > grapheme.end:  # to the features, all addresses are one word
                        grapheme.hash, grapheme.end = Hash(1, 3), end
                        grapheme.kind, grapheme.shape, grapheme.role = 0, ADDRESS, 0
                in_word = True
            else:
                in_word = False
            n, i, ends[0] = n + 1, grapheme.end, LineEnds(0, 0)
            spaced = i < limit and table[character(text, i)].role & SPACE
            if spaced:
                i = skip_space(text, i, limit, ends)
                if is_blank_line(ends[0]):
                    break
        _pad_graphemes(graphemes, n)
        self.graphemes, self.n_graphemes = graphemes, n
        return i

    cdef int make_atoms(self, Lexicon lexicon) except -1 nogil:
        """Group the graphemes whose gap is JOIN."""
        cdef Segment* atoms = _reserve_segments(&self.atom_buffer, self.n_graphemes)
        cdef Segment* atom = atoms - 1
        cdef const Grapheme* grapheme
        cdef Py_ssize_t i
        for i in range(self.n_graphemes):
            grapheme = &self.graphemes[i]
            if grapheme.gap == JOIN:
                atom.hash = joined(atom.hash, grapheme.hash)
                atom.shape = joined_shape(atom.shape, grapheme.shape)
            else:
                atom += 1
                atom.hash, atom.first, atom.shape = grapheme.hash, i, grapheme.shape
                atom.spaced, atom.gap, atom.continues = grapheme.spaced, grapheme.gap, False
            atom.stop = i + 1
        self.atoms, self.n_atoms = atoms, atom + 1 - atoms
        _pad_segments(atoms, self.n_atoms)
        for i in range(self.n_atoms):
            expect(&lexicon.rows.table, combine(atoms[i + PADDING].hash.value, 0))
            atoms[i].habits = habits_of(lexicon, atoms[i].hash.value)
        return 0

    cdef int make_tokens(self, Lexicon lexicon) except -1 nogil:
        """Group the atoms that continue a token."""
        cdef Segment* tokens = _reserve_segments(&self.token_buffer, self.n_atoms)
        cdef Segment* token = tokens - 1
        cdef const Segment* atom
        cdef Py_ssize_t i
        for i in range(self.n_atoms):
            atom = &self.atoms[i]
            if not atom.continues:
                token += 1
                token[0] = atom[0]
                continue
            token.hash, token.stop = joined(token.hash, atom.hash), atom.stop
            token.shape = joined_shape(token.shape, atom.shape)
            if not atom[1].continues:
                token.habits = habits_of(lexicon, token.hash.value)
        self.tokens, self.n_tokens = tokens, token + 1 - tokens
        _pad_segments(tokens, self.n_tokens)
        return 0


cdef Py_ssize_t skip_space(
    Text text, Py_ssize_t i, Py_ssize_t limit, LineEnds* ends
) noexcept nogil:
    """Return the end of the white space at i, and add its line ends to ends, up to two each."""
    cdef const Character* table = character_table()
    cdef uint32_t code
    while i < limit:
        code = character(text, i)
        if not table[code].role & SPACE:
            break
        if code == c"\r":
            ends.returns = min(ends.returns + 1, 2)
        elif code == c"\n" or code == c"\v" or code == 0x85 or code == 0x2028:
            ends.feeds = min(ends.feeds + 1, 2)
        elif code == c"\f" or code == 0x2029:  # a new page or paragraph
            ends.feeds = 2
        i += 1
    return i


cdef void _extend(
    Grapheme* grapheme, const Character* table, Text text, Py_ssize_t limit
) noexcept nogil:
    """Take in the characters that belong to the first, after Unicode's annex 29."""
    cdef const Character* following
    cdef uint32_t before = grapheme.role, role
    cdef bint baseless = before & PREFIX, linked = False, binds
    while grapheme.end < limit:
        following = &table[character(text, grapheme.end)]
        role = following.role
        if role & SPACE:
            break
        if role & EXTENDS:
            linked |= role & LINKER != 0
            grapheme.shape |= following.shape & EMOJI  # as in a keycap
            baseless &= role & PREFIX != 0
        elif baseless:
            grapheme.kind, grapheme.shape, grapheme.role = following.kind, following.shape, role
            baseless = False
        else:
            if before & LEAD:
                binds = role & (LEAD | VOWEL | SYLLABLE)
            elif before & (TAIL | CLOSED):
                binds = role & TAIL
            elif before & (VOWEL | SYLLABLE):
                binds = role & (VOWEL | TAIL)
            elif before & role & FLAG_HALF:
                binds, role = True, 0  # a third half starts another flag
            else:
                binds = (linked and following.shape & LETTER) or (
                    before & JOINER and grapheme.shape & following.shape & EMOJI
                )
            if not binds:
                break
            linked = False
        grapheme.hash = joined(grapheme.hash, following.hash)
        grapheme.end += 1
        before = role


cdef Segment* _reserve_segments(Buffer* buffer, Py_ssize_t n) except NULL nogil:
    return PADDING + <Segment*>reserve(buffer, (n + 2 * PADDING) * sizeof(Segment))


cdef void _pad_graphemes(Grapheme* graphemes, Py_ssize_t n) noexcept nogil:
    cdef Grapheme blank
    cdef Py_ssize_t i
    memset(&blank, 0, sizeof(Grapheme))
    blank.shape, blank.spaced, blank.gap = EDGE, True, SPLIT
    for i in range(PADDING):
        graphemes[n + i] = graphemes[-1 - i] = blank


cdef void _pad_segments(Segment* segments, Py_ssize_t n) noexcept nogil:
    cdef Segment blank
    cdef Py_ssize_t i
    memset(&blank, 0, sizeof(Segment))
    blank.shape, blank.spaced, blank.gap = EDGE, True, SPLIT
    for i in range(PADDING):
        segments[n + i] = segments[-1 - i] = blank
