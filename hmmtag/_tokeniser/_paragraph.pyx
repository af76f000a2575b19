"""The first pass, from characters to graphemes, and the buffer that later passes work on.

`ParagraphBuffer.read` groups characters into graphemes by their roles, which characters.py gives.
A web or mail address becomes a single grapheme, so that no later pass can split it. The token pass
marks the gaps between graphemes, and has the buffer group them into atoms and then into tokens.

The structs and constants are explained in _paragraph.pxd.
"""

cimport cython
import numpy as np
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.stdlib cimport calloc
from libc.string cimport memcpy, memset, strchr

from hmmtag._loglinear._classifier cimport FeatureLists
from hmmtag._util._memory cimport Buffer, KeyTable, as_array, expect, reserve
from hmmtag._words._dictionary cimport Analysis, Casing
from hmmtag._words._spelling cimport Text, character, combine, text_of

cdef uint64_t BASE = 0x9E3779B97F4A7C15ULL
# An entry for each code point, which `learn_characters` must fill before the character is read.
# Pages that are never touched take no memory. The table never moves, so that threads can read it.
cdef Character* TABLE = <Character*>calloc(0x110000, sizeof(Character))
if TABLE == NULL:
    raise MemoryError("cannot allocate the table of characters")

cdef enum:
    LONGEST_GRAPHEME = 256  # characters

WORD_STATISTICS = np.dtype(
    [(name, np.uint8) for name in "count word_class verb capital starts ends".split()]
    + [("closes", np.uint8), ("conjunction", np.uint8), ("expansion", np.uint8), ("rule", np.int32)]
)


@cython.final
cdef class ParagraphBuffer:
    """One paragraph, or a window of a long one, as graphemes, atoms and tokens. For one thread."""

    def __cinit__(self):
        self.grapheme_buffer, self.atom_buffer, self.token_buffer = Buffer(), Buffer(), Buffer()
        self.line_buffer = Buffer()

    cdef Py_ssize_t read(
        self, Text text, Py_ssize_t start, Py_ssize_t limit, LineEnds* ends
    ) except -1 nogil:
        """Read graphemes from start, which is not a space, to the paragraph's end or to limit.

        Return the position at which reading stopped. ends describes the white space before start,
        and receives that which follows the last grapheme.
        """
        cdef Grapheme* graphemes = NULL
        cdef Grapheme* grapheme
        cdef const Character* first
        cdef Py_ssize_t i = start, end, n = 0, room = 0, scanned = -1
        cdef bint spaced = True, in_word = False
        self.text, self.n_lines = text, 0
        while i < limit:
            if n == 0 or ends.line or ends.page:
                self._add_line(n, ends[0])
            if n == room:
                room += 1024
                graphemes = PADDING + <Grapheme*>reserve(
                    self.grapheme_buffer, (room + 2 * PADDING) * sizeof(Grapheme)
                )
            first, grapheme = &TABLE[character(text, i)], &graphemes[n]
            # Where words have no spaces between them, a line may be wrapped anywhere.
            if spaced and n and first.role & graphemes[n - 1].role & UNSPACED:
                spaced = not (ends.line or ends.page)
            grapheme.hash, grapheme.start, grapheme.end = first.hash, i, i + 1
            grapheme.kind, grapheme.shape, grapheme.role = first.kind, first.shape, first.role
            grapheme.spaced, grapheme.gap = spaced, SPLIT
            grapheme.fixed, grapheme.pattern, grapheme.hint = AMBIGUOUS, 0, 0
            if first.role & BINDING or (
                i + 1 < limit and TABLE[character(text, i + 1)].role & BINDING
            ):
                _extend(grapheme, text, min(limit, i + LONGEST_GRAPHEME))
            if grapheme.shape & ALPHANUMERIC and not grapheme.role & UNSPACED:
                if (spaced or not in_word) and _may_start_address(text, i, limit, &scanned):
                    end = _address_end(text, i, min(limit, i + LONGEST_TOKEN))
                    if end > grapheme.end:  # to the features, all addresses are one word
                        grapheme.hash, grapheme.end = Hash(1, 3), end
                        grapheme.kind, grapheme.shape, grapheme.role = 0, ADDRESS, 0
                in_word = True
            else:
                in_word = False
            n, i, ends[0] = n + 1, grapheme.end, LineEnds(0, 0, 0, 0, 0)
            spaced = i < limit and TABLE[character(text, i)].role & SPACE
            if spaced:
                i = self.skip_space(text, i, limit, ends)
                if self.ends_paragraph(ends[0]):
                    break
        self._add_line(n, ends[0])
        self.n_lines -= 1
        _pad_graphemes(graphemes, n)
        self.graphemes, self.n_graphemes = graphemes, n
        return i

    cdef inline Py_ssize_t skip_space(
        self, Text text, Py_ssize_t i, Py_ssize_t limit, LineEnds* ends
    ) noexcept nogil:
        """Return the end of the white space at i, and add what it holds to ends."""
        cdef uint32_t code
        while i < limit:
            code = character(text, i)
            if not TABLE[code].role & SPACE:
                break
            if code == c"\r":
                ends.returns, ends.line, ends.indent = min(ends.returns + 1, 2), True, 0
            elif code == c"\n" or code == c"\v" or code == 0x85 or code == 0x2028:
                ends.feeds, ends.line, ends.indent = min(ends.feeds + 1, 2), True, 0
            elif code == 0x2029 or (code == c"\f" and self.page_is_blank):
                ends.feeds, ends.line, ends.indent = 2, True, 0
            elif code == c"\f":
                ends.page, ends.indent = True, 0
                if not is_blank_line(ends[0]):  # a line that holds a form feed is not blank
                    ends.feeds = ends.returns = 0
            elif ends.indent < LONGEST_TOKEN:
                ends.indent += 1
            i += 1
        return i

    cdef inline bint ends_paragraph(self, LineEnds ends) noexcept nogil:
        return ends.line and (self.line_is_paragraph or is_blank_line(ends))

    cdef int _add_line(self, Py_ssize_t first, LineEnds before) except -1 nogil:
        self.lines = <Line*>reserve(self.line_buffer, (self.n_lines + 1) * sizeof(Line))
        memset(&self.lines[self.n_lines], 0, sizeof(Line))
        self.lines[self.n_lines].first, self.lines[self.n_lines].before = first, before
        self.n_lines += 1
        return 0

    cdef void select_block(self, Grapheme* first, Grapheme* stop) noexcept nogil:
        """Make these graphemes the paragraph. This overwrites those before them.

        Padding also overwrites the start of the next block, until `restore_next_block`.
        """
        memcpy(self.overwritten, stop, sizeof(self.overwritten))
        first.spaced = True
        _pad_graphemes(first, stop - first)
        self.graphemes, self.n_graphemes = first, stop - first

    cdef void restore_next_block(self) noexcept nogil:
        memcpy(self.graphemes + self.n_graphemes, self.overwritten, sizeof(self.overwritten))

    cdef int make_atoms(self, KnownWordIndex known) except -1 nogil:
        """Group graphemes into atoms across each JOIN gap, and look the atoms up."""
        cdef Segment* atoms = _reserve_segments(self.atom_buffer, self.n_graphemes)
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
            expect(&known.rows.table, combine(atoms[i + PADDING].hash.value, 0))
            atoms[i].stats = stats_of(known, atoms[i].hash.value)
        return 0

    cdef int make_tokens(self, KnownWordIndex known) except -1 nogil:
        """Group atoms into tokens as their `continues` says, and look the tokens up."""
        cdef Segment* tokens = _reserve_segments(self.token_buffer, self.n_atoms)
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
                token.stats = stats_of(known, token.hash.value)
        self.tokens, self.n_tokens = tokens, token + 1 - tokens
        _pad_segments(tokens, self.n_tokens)
        return 0


cdef bint in_dictionary(
    ParagraphBuffer paragraph, KnownWordIndex known, const Grapheme* first, const Grapheme* stop
) noexcept nogil:
    """Whether the dictionary, if there is one, has these graphemes as a word in lower case."""
    cdef uint32_t[<int>LONGEST_WORD] letters
    cdef Analysis analysis
    cdef Py_ssize_t i, n = 0
    cdef int casing = Casing.AS_GIVEN
    if known.dictionary is None:
        return False
    while first < stop:
        for i in range(first.start, first.end if first.hash.value else 0):
            if n == LONGEST_WORD:
                return False
            letters[n] = character(paragraph.text, i)
            if TABLE[letters[n]].shape & UPPER:
                casing = Casing.LOWER
            n += TABLE[letters[n]].hash.value != 0  # an invisible character is left out
        first += 1
    return n and known.dictionary.analyse(Text(&letters[0], n, 4), casing, &analysis, 1)


cdef void _extend(Grapheme* grapheme, Text text, Py_ssize_t limit) noexcept nogil:
    """Extend a grapheme over the characters that belong to it, after Unicode's annex 29."""
    cdef const Character* following
    cdef uint32_t before = grapheme.role, role
    cdef bint baseless = before & PREFIX  # whether all its characters so far are invisible
    cdef bint linked = False, binds
    while grapheme.end < limit:
        following = &TABLE[character(text, grapheme.end)]
        role = following.role
        if role & SPACE:
            break
        if role & EXTENDS:
            linked |= role & LINKER != 0
            grapheme.shape |= following.shape & EMOJI  # a keycap makes an emoji of a digit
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


cdef Segment* _reserve_segments(Buffer buffer, Py_ssize_t n) except NULL nogil:
    return PADDING + <Segment*>reserve(buffer, (n + 2 * PADDING) * sizeof(Segment))


cdef void _pad_graphemes(Grapheme* graphemes, Py_ssize_t n) noexcept nogil:
    cdef Grapheme blank
    cdef Py_ssize_t i
    memset(&blank, 0, sizeof(Grapheme))
    blank.shape, blank.spaced, blank.gap, blank.fixed = EDGE, True, SPLIT, SPLIT
    for i in range(PADDING):
        graphemes[n + i] = graphemes[-1 - i] = blank


cdef void _pad_segments(Segment* segments, Py_ssize_t n) noexcept nogil:
    cdef Segment blank
    cdef Py_ssize_t i
    memset(&blank, 0, sizeof(Segment))
    blank.shape, blank.spaced, blank.gap = EDGE, True, SPLIT
    for i in range(PADDING):
        segments[n + i] = segments[-1 - i] = blank


# The table of characters


cdef Hash _hash(spelling) except *:
    cdef Hash whole = Hash(0, 1)
    cdef Text text = text_of(spelling)
    cdef Py_ssize_t i
    cdef uint32_t code
    for i in range(text.length):
        code = character(text, i)
        code = c"0" if c"0" <= code <= c"9" else code  # all digits behave alike
        whole = joined(whole, Hash(code + 1, BASE))
    return whole


def hash_of(spelling):
    """Return the hash of any text that has this plain spelling."""
    return _hash(spelling).value


def learn_characters(text, describe):
    """Enter the new characters of text. describe(c) gives (spelling, kind, shape, role)."""
    cdef Text view = text_of(text)
    cdef Py_ssize_t i
    cdef uint32_t code
    for i in range(view.length):
        code = character(view, i)
        if not TABLE[code].role:
            spelling, kind, shape, role = describe(chr(code))
            TABLE[code].hash, TABLE[code].kind, TABLE[code].shape = _hash(spelling), kind, shape
            TABLE[code].role = role | DESCRIBED


# Web and mail addresses. Their syntax is the same in every language, so it is not learned.

cdef enum:
    LONGEST_NAME = 64  # characters before the @ or the ://
    LONGEST_DOMAIN = 255


cdef bint _may_start_address(
    Text text, Py_ssize_t start, Py_ssize_t limit, Py_ssize_t* scanned
) noexcept nogil:
    """Whether an @, a colon or a full stop comes before the next space, as in every address.

    This is a quick filter. scanned keeps the position at which the last call stopped, so that no
    character is read twice.
    """
    cdef uint32_t code
    cdef Py_ssize_t i = max(start, scanned[0])
    while i < limit:
        code = character(text, i)
        if code <= c" " or code == c"@" or code == c":" or code == c".":
            scanned[0] = i
            return code > c" "
        i += 1
    scanned[0] = i
    return False


cdef Py_ssize_t _address_end(Text text, Py_ssize_t start, Py_ssize_t limit) noexcept nogil:
    """The end of the address that begins at start, or else start. It reads only up to limit."""
    cdef Py_ssize_t i = start, stop = min(limit, start + LONGEST_NAME)
    cdef bint scheme = True  # whether the name so far could be a scheme, such as https
    text.length = limit
    if _has(text, start, "www.") and _in_name(_at(text, start + 4)):
        return _web_end(text, start + 4)
    if _has(text, start, "mailto:"):
        i += 7
    while i < stop:
        if not _in_name(character(text, i)):
            if not _among(character(text, i), "._%+-") or _has(text, i, ".."):
                break
            scheme &= character(text, i) == c"+"
        i += 1
    if scheme and _has(text, i, "://"):
        return _web_end(text, i + 3)
    if _at(text, i) == c"@":
        stop = _domain_end(text, i + 1)
        return stop if stop else start
    return start


cdef Py_ssize_t _domain_end(Text text, Py_ssize_t start) noexcept nogil:
    """The end of names that are joined by at least one full stop, or else 0."""
    cdef Py_ssize_t i, end = 0
    cdef bint dotted = False
    for i in range(start, min(text.length, start + LONGEST_DOMAIN)):
        if _in_name(character(text, i)):
            end = i + 1 if dotted else 0
        elif character(text, i) == c"." and i > start and _in_name(_at(text, i + 1)):
            dotted = True
        elif character(text, i) != c"-":
            break
    return end


cdef Py_ssize_t _web_end(Text text, Py_ssize_t start) noexcept nogil:
    """The end of a web address whose scheme or www. stops at start.

    Punctuation at the end is left to the sentence, as is a closing bracket that the address did not
    open.
    """
    cdef Py_ssize_t i, end = start, depth = 0
    cdef uint32_t code, before = c"/"
    for i in range(start, text.length):
        code = character(text, i)
        if TABLE[code].role & UNSPACED and TABLE[code].shape & LETTER:
            # A letter of a script without spaces resumes the sentence, unless it starts a part
            # of the path or continues one that is not in ASCII.
            if before < 128 and not _among(before, "/=#_("):
                break
            end = i + 1
        elif _in_name(code) or _among(code, "/=#_~%&+@$-"):
            end = i + 1
        elif _among(code, "(["):
            depth += 1
        elif _among(code, ")]") and depth:
            depth, end = depth - 1, i + 1
        elif not _among(code, ".,;:!?'*|"):
            break
        before = code
    return end


cdef inline bint _in_name(uint32_t code) noexcept nogil:
    """Whether a character is a letter, digit or accent that a name in an address may have."""
    if TABLE[code].shape & ALPHANUMERIC:
        return not TABLE[code].role & UNSPACED
    return code >= 128 and TABLE[code].role & EXTENDS


cdef inline uint32_t _at(Text text, Py_ssize_t i) noexcept nogil:
    return character(text, i) if i < text.length else 0


cdef inline bint _among(uint32_t code, const char* marks) noexcept nogil:
    return 32 < code < 128 and strchr(marks, code) != NULL


cdef inline bint _has(Text text, Py_ssize_t i, const char* lower) noexcept nogil:
    """Whether these ASCII characters stand at i, in either case."""
    cdef uint32_t code
    while lower[0]:
        code = _at(text, i)
        if (code | 32 if c"A" <= code <= c"Z" else code) != <uint32_t>lower[0]:
            return False
        i, lower = i + 1, lower + 1
    return True


# The tables that the passes read, and those that they fill in training


def key_set(const uint64_t[::1] keys):
    """Return a set of the keys. It is kept sparse, as most searches are for absent keys."""
    cdef KeyTable table = KeyTable()
    cdef Py_ssize_t i
    table.make_room(min(16 * keys.shape[0], 1 << 13))
    for i in range(keys.shape[0]):
        table.insert(keys[i])
    return table


@cython.final
cdef class KnownWordIndex:
    """Finds the statistics of a form by its hash. stats is an array of WORD_STATISTICS."""

    def __init__(self, const uint64_t[::1] hashes, stats, dictionary=None):
        cdef Py_ssize_t i
        self.dictionary = dictionary and dictionary.automaton
        self.stats = stats
        self.rows = KeyTable()
        self.rows.make_room(hashes.shape[0])
        for i in range(hashes.shape[0]):
            self.rows.insert(combine(hashes[i], 0)).number = i


@cython.final
cdef class Examples:
    """Labelled examples for the log-linear learner."""

    def __cinit__(self):
        self.label_buffer = Buffer()
        self.features = FeatureLists()
        reserve(self.label_buffer, 1)

    def __len__(self):
        return self.features.size

    cdef int add(self, const FeatureKeys* features, int label) except -1 nogil:
        cdef Py_ssize_t n = self.features.size
        (<int32_t*>reserve(self.label_buffer, (n + 1) * sizeof(int32_t)))[n] = label
        return self.features.add(features.keys, features.size)

    def labels(self):
        return as_array(self.label_buffer.data, self.features.size, np.int32)


@cython.final
cdef class ExceptionCounts:
    """How often a rule of thumb was tried in each context, and how often it failed."""

    def __cinit__(self):
        self.cases, self.exceptions = KeyTable(), KeyTable()

    cdef int add(self, uint64_t context, bint exception) except -1 nogil:
        self.cases.insert(context).number += 1
        if exception:
            self.exceptions.insert(context).number += 1
        return 0

    def counts(self):
        """Return (contexts, cases, exceptions), in order of context."""
        contexts, cases = self.cases.items()
        failed, failures = self.exceptions.items()
        exceptions = np.zeros_like(cases)
        exceptions[np.searchsorted(contexts, failed)] = failures
        return contexts, cases, exceptions
