"""A dictionary's forms as a minimal acyclic automaton over UTF-8: searching it, and building it.

A state is a run of arcs in rising order of their labels. An arc has 32 bits:

    target << 9 | is the state's last arc << 8 | label

The label is a byte of the form, and the target is the place of the next state's first arc. The
label 0 ends a form, and its target is the number of the form's entry. Entries hold edits and not
lemmas, so all the words that inflect alike share the states for their endings.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, strlen

import numpy as np

from hmmtag._util.errors import DataError

from hmmtag._words._spelling cimport Text, character, combine, text_of

cdef extern from "Python.h" nogil:
    uint32_t Py_UNICODE_TOLOWER(uint32_t character)
    uint32_t Py_UNICODE_TOTITLE(uint32_t character)

cdef enum:
    LABEL = 0xFF
    LAST = 0x100
    SHIFT = 9
    MOST_TARGETS = 1 << 23

cdef enum:  # the columns of `edits`; the last three are places in `affixes`
    CUT_FRONT, CUT_BACK, PREFIX_START, SUFFIX_START, SUFFIX_END

LONGEST = MAX_BYTES


@cython.final
cdef class FormAutomaton:
    """The arrays of a `Dictionary`, for the kernels."""

    def __init__(self, dictionary):
        self.arcs, self.root = dictionary.arcs.view(np.uint32), dictionary.root
        self.entry_start, self.entry_edits = dictionary.entry_start, dictionary.entry_edits
        self.entry_tags, self.entry_paradigm = dictionary.entry_tags, dictionary.entry_paradigm
        self.edits, self.affixes = dictionary.edits, dictionary.affixes

    cdef int find(self, Text word) noexcept nogil:
        cdef Bytes form
        cdef int casing
        for casing in range(<int>CASINGS):
            if _encode(word, casing, &form) and self._entry(&form) >= 0:
                return casing
        return -1

    cdef int analyse(self, Text word, int casing, Analysis* out, int most) noexcept nogil:
        """The listed lemmas come first, and then the word itself if it is a lemma.

        A casing finds nothing if it spells the word as an earlier casing does.
        """
        cdef Bytes form, lemma
        cdef int64_t k, before, other, edit = 0
        cdef int64_t entry = self._entry(&form) if _encode(word, casing, &form) else -1
        cdef int n = 0
        if entry < 0:
            return 0
        for k in range(self.entry_start[entry], self.entry_start[entry + 1]):
            before, edit = edit, self.entry_edits[k]
            if edit and edit != before and n < most and self._apply(edit, &form, &lemma):
                other = self._entry(&lemma)
                if other >= 0 and self.entry_paradigm[other] >= 0:
                    out[n] = Analysis(edit, self.entry_paradigm[other], _hash(&lemma))
                    n += 1
        if n < most and self.entry_paradigm[entry] >= 0:
            out[n] = Analysis(0, self.entry_paradigm[entry], _hash(&form))
            n += 1
        return n

    cdef Readings readings(self, Text word, int casing) noexcept nogil:
        cdef Bytes form
        cdef int64_t entry = self._entry(&form) if _encode(word, casing, &form) else -1
        if entry < 0:
            return Readings(0, 0)
        return Readings(self.entry_start[entry], self.entry_start[entry + 1])

    cdef int spell(self, Text word, int casing, int edit, uint32_t* out, int most) noexcept nogil:
        """Write the letters of an edit's lemma, and return their number, or 0 if over `most`."""
        cdef Bytes form, lemma
        cdef int i, n = 0
        cdef uint8_t byte
        if not (_encode(word, casing, &form) and self._apply(edit, &form, &lemma)):
            return 0
        for i in range(lemma.length):
            byte = lemma.data[i]
            if n and _continues(byte):  # only a damaged file goes past the last character
                out[n - 1] = min(out[n - 1] << 6 | (byte & 0x3F), 0x10FFFFu)
            elif n == most:
                return 0
            else:
                out[n] = byte & (0x7F if byte < 0xC0 else 0x1F if byte < 0xF0 else 0x07)
                n += 1
        return n

    cdef int64_t _entry(self, const Bytes* word) noexcept nogil:
        """The number of a word's entry, or -1."""
        cdef const uint32_t* arc
        cdef uint32_t label, target = self.root
        cdef int i
        for i in range(word.length + 1):
            arc, label = &self.arcs[target], word.data[i] if i < word.length else 0
            while (arc[0] & (LAST | LABEL)) < label:  # the flag stops this at the last arc
                arc += 1
            if (arc[0] & LABEL) != label:
                return -1
            target = arc[0] >> SHIFT
            if label == 0:
                break
        return <int64_t>target if i == word.length else -1

    cdef bint _apply(self, int64_t edit, const Bytes* form, Bytes* lemma) noexcept nogil:
        """Write the lemma that an edit makes of a form. It fails only in a damaged file."""
        cdef const int64_t* row = &self.edits[edit, 0]
        cdef const uint8_t* affixes = &self.affixes[0]
        cdef int64_t front = row[<int>SUFFIX_START] - row[<int>PREFIX_START]
        cdef int64_t back = row[<int>SUFFIX_END] - row[<int>SUFFIX_START]
        cdef int64_t kept = form.length - row[<int>CUT_FRONT] - row[<int>CUT_BACK]
        if kept < 0 or front + kept + back > MAX_BYTES:
            return False
        memcpy(lemma.data, affixes + row[<int>PREFIX_START], front)
        memcpy(&lemma.data[front], &form.data[row[<int>CUT_FRONT]], kept)
        memcpy(&lemma.data[front + kept], affixes + row[<int>SUFFIX_START], back)
        lemma.length = front + kept + back
        return True

    def lemmas(self, str word not None):
        """Return the lemmas of a normalised word, in the first casing that is listed."""
        return tuple(self.tagged_lemmas(word))

    def tagged_lemmas(self, str word not None):
        """Return a dict from each of those lemmas to the numbers of its tags."""
        cdef Bytes form, lemma
        cdef int casing = self.find(text_of(word))
        if casing < 0:
            return {}
        _encode(text_of(word), casing, &form)
        cdef int64_t k, entry = self._entry(&form)
        found = {}
        for k in range(self.entry_start[entry], self.entry_start[entry + 1]):
            if self._apply(self.entry_edits[k], &form, &lemma):
                spelled = lemma.data[:lemma.length].decode("utf-8", "replace")
                found.setdefault(spelled, []).append(self.entry_tags[k])
        return found

    def spellings(self, list letters not None):
        """Return the forms whose letter k is one of the characters of letters[k]."""
        cdef const uint32_t* arcs = &self.arcs[0]
        cdef list found = [("", self.root)], before
        for choices in letters:
            found, before = [], found
            for letter in choices.replace("\0", ""):
                labels = letter.encode("utf-8", "replace")
                for start, state in before:
                    if (target := _follow(arcs, state, labels)) >= 0:
                        found.append((start + letter, target))
        return [form for form, state in found if _follow(arcs, state, b"\0") >= 0]

    def is_lemma(self, str word not None):
        """Say whether a word is a lemma, spelled exactly so."""
        cdef Bytes form
        cdef int64_t entry = self._entry(&form) if _encode(text_of(word), AS_GIVEN, &form) else -1
        return entry >= 0 and self.entry_paradigm[entry] >= 0

    def analyses(self, list words not None, int most):
        """Return (word numbers, edits, paradigms, lemmas' hashes), in the first listed casing."""
        cdef Analysis[16] found
        cdef Text text
        cdef int k, casing
        rows = []
        for number, word in enumerate(words):
            text = text_of(<str?>word)
            casing = self.find(text)
            if casing >= 0:
                for k in range(self.analyse(text, casing, found, min(most, 16))):
                    rows.append((number, found[k].edit, found[k].paradigm, <int64_t>found[k].lemma))
        return tuple(np.array(rows, np.int64).reshape(-1, 4).T)


cdef int64_t _follow(const uint32_t* arcs, uint32_t state, bytes labels):
    """The target to which some labels lead from a state, or -1."""
    cdef uint8_t label
    for label in labels:
        while (arcs[state] & (LAST | LABEL)) < label:
            state += 1
        if (arcs[state] & LABEL) != label:
            return -1
        state = arcs[state] >> SHIFT
    return state


cdef bint _encode(Text word, int casing, Bytes* out) noexcept nogil:
    """Write a word in a casing. False if it is too long, or if an earlier casing spells it so."""
    cdef Py_ssize_t i
    cdef uint32_t given, c
    cdef int n = 0, more
    cdef bint new = casing == AS_GIVEN
    for i in range(word.length):
        c = given = character(word, i)
        if casing == CAPITALISED and i == 0:
            c = Py_UNICODE_TOTITLE(c)
        elif casing == DOTLESS and c == c"I":
            c, new = 0x131, True
        elif casing != AS_GIVEN:
            c = c + 32 * (c - 65u < 26u) if c < 128 else Py_UNICODE_TOLOWER(c)
            if given == 0x3A3 and i == word.length - 1:  # sigma has its own form at the end
                c = 0x3C2
        new |= c != given and casing != DOTLESS
        if c < 128:
            out.data[n] = c
        else:
            more = 1 + (c >= 0x800) + (c >= 0x10000)
            out.data[n] = (0xFF80 >> more) | (c >> 6 * more)
            while more:
                n, more = n + 1, more - 1
                out.data[n] = 0x80 | ((c >> 6 * more) & 0x3F)
        n += 1
        if n > MAX_BYTES:
            return False
    out.length = n
    return new


cdef inline uint64_t _hash(const Bytes* word) noexcept nogil:
    cdef uint64_t code = 0
    cdef int i
    for i in range(word.length):
        code = code * 0x100000001B3ULL + word.data[i]
    return combine(word.length, code)


def find_edits(list records not None):
    """Number the edit, lemma and tag of each record, whose cells are parted by zero bytes.

    Returns int32 numbers of each, and then the edits, lemmas and tags. An edit is the form's prefix
    and suffix and then the lemma's, with zero bytes between them. Edit 0 changes nothing.
    """
    cdef int32_t[::1] edit_of = np.empty(len(records), np.int32)
    cdef int32_t[::1] lemma_of = np.empty(len(records), np.int32)
    cdef int32_t[::1] tag_of = np.zeros(len(records), np.int32)
    cdef dict edits = {b"\0\0\0": 0}, lemmas = {}, tags = {b"": 0}
    cdef bytes record
    cdef const char* form
    cdef Py_ssize_t i, n, m
    for i, record in enumerate(records):
        form = record
        n = strlen(form)
        m = strlen(form + n + 1)
        if not (0 < n <= MAX_BYTES and 0 < m <= MAX_BYTES):
            pair = [part[:40] for part in record.decode().split("\0")]
            raise DataError(
                f"a dictionary cannot hold {pair[0]!r} with the lemma {pair[1]!r}: each must have "
                f"from 1 to {MAX_BYTES} bytes"
            )
        edit_of[i] = edits.setdefault(_edit(form, n, form + n + 1, m), len(edits))
        lemma_of[i] = lemmas.setdefault(record[n + 1:n + 1 + m], len(lemmas))
        if len(record) > n + m + 2:
            tag_of[i] = tags.setdefault(record[n + m + 2:], len(tags))
    return *map(np.asarray, (edit_of, lemma_of, tag_of)), list(edits), list(lemmas), list(tags)


cdef bytes _edit(const char* form, Py_ssize_t n, const char* lemma, Py_ssize_t m):
    """The edit that keeps the longest run of characters which form and lemma share."""
    cdef Py_ssize_t i = 0, j, k, kept = 0, in_form = 0, in_lemma = 0
    while i + kept < n:
        j = 0
        while j + kept < m and not _continues(form[i]):
            k = 0
            while i + k < n and form[i + k] == lemma[j + k]:
                k += 1
            while k and _continues(form[i + k]):
                k -= 1
            if k > kept:
                kept, in_form, in_lemma = k, i, j
            j += 1
        i += 1
    cdef char[2 * MAX_BYTES + 4] text
    k = _put(text, 0, form, in_form)
    k = _put(text, k, form + in_form + kept, n - in_form - kept)
    k = _put(text, k, lemma, in_lemma)
    k = _put(text, k, lemma + in_lemma + kept, m - in_lemma - kept)
    return text[:k - 1]


cdef inline bint _continues(char byte) noexcept nogil:
    """Whether a byte of UTF-8 is not the first of its character."""
    return (byte & 0xC0) == 0x80


cdef inline Py_ssize_t _put(char* text, Py_ssize_t at, const char* part, Py_ssize_t n) noexcept:
    memcpy(text + at, part, n)
    text[at + n] = 0
    return at + n + 1


def build_automaton(list records not None, const int64_t[::1] readings, dict paradigm_of not None):
    """Return (int32 arcs, the root's place, entries), for records that `find_edits` has checked.

    The records must be sorted and distinct. paradigm_of maps each lemma to its class. An entry is
    a tuple: the form's class as a lemma or -1, and then the readings of its records.
    """
    cdef _Builder builder = _Builder()
    cdef dict entries = {}
    cdef list entry = []
    cdef bytes record
    cdef const char* form
    cdef Py_ssize_t i, n
    for i, record in enumerate(records):
        form = record
        n = strlen(form)
        if not entry:
            entry.append(paradigm_of.get(form[:n], -1))
        entry.append(readings[i])
        if i + 1 == len(records) or not _has_form(records[i + 1], form, n):
            builder.add(<const uint8_t*>form, n, entries.setdefault(tuple(entry), len(entries)))
            entry.clear()
    builder.close_below(0)
    root = builder.register(0)
    return np.frombuffer(b"".join(builder.states), np.int32), root, list(entries)


cdef inline bint _has_form(bytes record, const char* form, Py_ssize_t n) except -1:
    return len(record) > n and memcmp(<const char*>record, form, n + 1) == 0


@cython.final
cdef class _Builder:
    """Daciuk, Mihov, Watson and Watson's (2000) construction from sorted words.

    Only the states on the path of the last word are open. One that the next word leaves can gain
    no more arcs, so it is closed: replaced by an equal state if there is one, and else stored.
    """

    cdef dict states  # the arcs of each closed state, as bytes -> their place
    cdef Py_ssize_t n_arcs
    cdef Py_ssize_t depth  # the length of the last word
    cdef uint32_t[MAX_BYTES + 1][LABEL + 1] path  # [k] has the arcs of the state after k bytes
    cdef int[MAX_BYTES + 1] width                 # and [k] counts them

    def __init__(self):
        self.states = {}

    cdef int add(self, const uint8_t* form, Py_ssize_t n, Py_ssize_t entry) except -1:
        cdef Py_ssize_t k, shared = 0
        while shared < self.depth and self.path[shared][self.width[shared] - 1] == form[shared]:
            shared += 1
        self.close_below(shared)
        for k in range(shared, n + 1):
            self.path[k][self.width[k]] = form[k] if k < n else _target(entry)
            self.width[k] += 1
        self.depth = n
        return 0

    cdef int close_below(self, Py_ssize_t depth) except -1:
        cdef Py_ssize_t k
        for k in range(self.depth, depth, -1):
            self.path[k - 1][self.width[k - 1] - 1] |= _target(self.register(k))
        return 0

    cdef Py_ssize_t register(self, Py_ssize_t k) except -1:
        """Close the open state at depth k, and return its place."""
        self.path[k][self.width[k] - 1] |= LAST
        arcs = (<const char*>self.path[k])[:self.width[k] * sizeof(uint32_t)]
        cdef Py_ssize_t place = self.states.setdefault(arcs, self.n_arcs)
        if place == self.n_arcs:
            self.n_arcs += self.width[k]
        self.width[k] = 0
        return place


cdef inline int64_t _target(Py_ssize_t number) except -1:
    if number >= MOST_TARGETS:
        raise DataError(f"the dictionary is too large: it needs over {MOST_TARGETS:,} arcs")
    return number << SHIFT


def arcs_are_sound(const int32_t[::1] arcs, Py_ssize_t n_entries):
    """Say whether a search that starts at any of the arcs stays within them and the entries."""
    cdef Py_ssize_t i, n = arcs.shape[0]
    for i in range(n):
        if <Py_ssize_t>(<uint32_t>arcs[i] >> SHIFT) >= (n if arcs[i] & LABEL else n_entries):
            return False
    return n > 0 and (arcs[n - 1] & LAST) != 0
