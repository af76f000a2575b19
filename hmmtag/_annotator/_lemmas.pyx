"""Lemma rules, each of which edits the ends of a word and then sets its case.

For a new word, `RuleRanker` proposes the rules that suit similar words of the treebank, and
those that make a dictionary's lemmas. Each proposal is an example for a log-linear model with two
labels, wrong and right, and the likeliest to be right wins. Model files store the keys of the
features, so a change to them needs a new format version.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from hmmtag._util._memory import pack_rows

from hmmtag._loglinear._classifier cimport MOST_FEATURES, Classifier, FeatureLists
from hmmtag._util._memory cimport Buffer, KeyTable, find, high_of, low_of, reserve
from hmmtag._words._dictionary cimport DOTLESS, Analysis, FormAutomaton, Readings
from hmmtag._words._spelling cimport (
    Py_UNICODE_ISALPHA, Py_UNICODE_TOUPPER, PyUnicode_FromKindAndData, Text, character, combine,
    lower_case, string_of, text_of,
)

cdef extern from "Python.h" nogil:
    bint Py_UNICODE_ISPRINTABLE(uint32_t character)

cpdef enum:
    LONGEST = 64  # characters; a longer word is its own lemma

cpdef enum:  # the case that a rule gives its result
    LOWER, AS_GIVEN, TITLE, UPPER, CASES

cdef enum:  # the capitals that a word has
    NO_CAPITAL, FIRST_CAPITAL, ALL_CAPITALS, SOME_CAPITALS, NO_LETTER

cdef struct EditView:  # of the strings of an Edit
    Text old_head, new_head, old_tail, new_tail

cdef enum:
    MOST_LISTED = 6    # lemmas that a dictionary proposes for one word
    MOST_LISTED_TAGS = 4  # that are read of each
    IRREGULAR = 24     # a dictionary's edits are numbered by frequency, and irregular from here on
    HIDE_EVERY = 8     # one pair in so many is learned without the dictionary, as a new coinage is
    SHORTEST_PART = 4  # letters in the last part of a compound

cdef enum:  # how a dictionary has a word
    UNLISTED, LAST_PART, AS_FORM, AS_LEMMA

cdef struct Listed:  # one of a word's lemmas in a dictionary
    EditView edit     # which makes it
    uint32_t[LONGEST] tail  # the letters that the edit adds
    uint64_t code     # its hash, in lower case
    uint64_t classes  # a bit for the word class of each of its tags
    bint untagged     # whether a source without tags gives it, perhaps besides others
    int n_tags
    int64_t[MOST_LISTED_TAGS] tags

cdef struct Listing:  # what a dictionary says of a word
    int kind  # UNLISTED to AS_LEMMA
    bint consulted
    bint inflected  # whether it lists the word, and not as its own lemma
    int n
    Listed[MOST_LISTED] lemmas
    uint64_t lemma, edit  # the dictionary's own numbers for the first of them
    int paradigm          # likewise
    bint false            # whether training has put a wrong lemma in its place

cdef struct Form:
    int n
    int shape  # NO_CAPITAL to NO_LETTER
    uint32_t[LONGEST] given
    uint32_t[LONGEST] lower
    uint64_t[LONGEST + 1] ending  # [k] hashes the last k letters, in lower case
    Listing listing

cdef struct Lemma:
    int n
    uint64_t code
    uint32_t[3 * LONGEST] letters

cdef struct Own:  # what a pair has added to the counts, and must not see in training
    int32_t edit, word_class  # -1 for a new pair
    uint64_t lemma

cdef enum:
    MOST_PROPOSALS = 24
    MOST_TAG_PARTS = 16
    FROM_THE_WORD = 4    # proposals from the same word with other tags, or in another case
    FROM_A_CONTEXT = 4   # from the words that end alike, one letter beyond what the edit removes
    FROM_AN_ENDING = 3   # from all the words that lose the same ending
    FROM_STEMS = 3       # from known words and lemmas that the word starts with
    SHORTEST_STEM = 3

cdef enum Origin:  # of a proposal
    SAME_WORD = 1
    SAME_CONTEXT, SAME_ENDING, NO_CHANGE, STEM_IS_LEMMA, STEM_IS_WORD, STEM_IS_LISTED, LISTED

cdef enum:  # what is counted in the treebank
    LEMMA = 10
    LEMMA_IN_CLASS, LEMMA_OF_WORD, FORM

cdef struct Proposal:
    EditView edit
    int32_t number    # of the edit; -1 if it cuts the word to a stem, -2 if a dictionary's
    uint64_t support  # a hash of where it comes from, and of how many words speak for it


cdef inline uint64_t hash_of(const uint32_t* letters, int n) noexcept nogil:
    cdef uint64_t code = 1
    cdef int i
    for i in range(n):
        code = code * 0x100000001B3ULL + letters[i]
    return code


cdef int read_word(str form, Form* word) except -1:
    if len(form) > LONGEST:
        raise ValueError("the word is too long for a lemma rule")
    read_letters(text_of(form), word)
    return 0


cdef void read_letters(Text text, Form* word) noexcept nogil:
    cdef int i, capitals = 0, letters = 0
    word.n, word.ending[0] = text.length, 1
    word.listing.consulted = word.listing.inflected = word.listing.false = False
    word.listing.kind, word.listing.n, word.listing.lemma, word.listing.edit = UNLISTED, 0, 0, 0
    for i in range(word.n):
        word.given[i] = character(text, i)
        word.lower[i] = lower_case(word.given[i])
        capitals += word.lower[i] != word.given[i]
        letters += Py_UNICODE_ISALPHA(word.given[i]) != 0
    if word.n > 1 and word.given[word.n - 1] == 0x3A3:  # a last Σ is ς
        word.lower[word.n - 1] = 0x3C2
    for i in range(word.n):
        word.ending[i + 1] = combine(word.ending[i], word.lower[word.n - 1 - i])
    if capitals == 0:
        word.shape = NO_CAPITAL if letters else NO_LETTER
    elif capitals == 1 and word.lower[0] != word.given[0]:
        word.shape = FIRST_CAPITAL
    else:
        word.shape = ALL_CAPITALS if capitals == letters else SOME_CAPITALS


cdef EditView read_edit(edit) except *:
    old_head, new_head, old_tail, new_tail = edit
    if max(len(new_head), len(new_tail)) > LONGEST:
        raise ValueError("a lemma rule is too long")
    return EditView(text_of(old_head), text_of(new_head), text_of(old_tail), text_of(new_tail))


cdef bint fits(const EditView* edit, const Form* word) noexcept nogil:
    cdef Py_ssize_t i, stop = word.n - edit.old_tail.length
    if edit.old_head.length > stop:
        return False
    for i in range(edit.old_head.length):
        if character(edit.old_head, i) != word.lower[i]:
            return False
    for i in range(edit.old_tail.length):
        if character(edit.old_tail, i) != word.lower[stop + i]:
            return False
    return stop - edit.old_head.length + edit.new_head.length + edit.new_tail.length > 0


cdef void apply(const EditView* edit, int case, const Form* word, Lemma* lemma) noexcept nogil:
    cdef Py_ssize_t i, n = 0
    for i in range(edit.new_head.length):
        lemma.letters[n] = character(edit.new_head, i)
        n += 1
    for i in range(edit.old_head.length, word.n - edit.old_tail.length):
        lemma.letters[n] = word.given[i] if case == AS_GIVEN else word.lower[i]
        n += 1
    for i in range(edit.new_tail.length):
        lemma.letters[n] = character(edit.new_tail, i)
        n += 1
    if case == TITLE and n:
        lemma.letters[0] = Py_UNICODE_TOUPPER(lemma.letters[0])
    elif case == UPPER:
        for i in range(n):
            lemma.letters[i] = Py_UNICODE_TOUPPER(lemma.letters[i])
    lemma.n, lemma.code = n, hash_of(lemma.letters, n)


cdef inline Text as_text(const uint32_t* letters, int n) noexcept nogil:
    return Text(letters, n, sizeof(uint32_t))


cdef str as_string(const Lemma* lemma):
    return PyUnicode_FromKindAndData(sizeof(uint32_t), lemma.letters, lemma.n)


def lower(str form not None):
    """Return a word as an edit sees it: in lower case, with a letter for a letter."""
    cdef Form word
    read_word(form, &word)
    return PyUnicode_FromKindAndData(sizeof(uint32_t), word.lower, word.n)


def apply_rule(str form not None, edit, int case):
    """Return what a rule makes of a word that its edit fits."""
    cdef Form word
    cdef Lemma lemma
    cdef EditView own = read_edit(edit)
    read_word(form, &word)
    apply(&own, case, &word, &lemma)
    return as_string(&lemma)


cdef inline int _bucket(int64_t count) noexcept nogil:
    """Put a count in one of five buckets: 0, 1, 2 to 3, 4 to 15, or more."""
    return (count > 0) + (count > 1) + (count > 3) + (count > 15)


@cython.final
cdef class RuleRanker:
    """What the known pairs of word and tag say about the lemmas of others.

    Pair p is forms[p] with the tag tags[p], and has the rule (edits[edit_of[p]], case_of[p]).
    edits[0] changes nothing. Tag t has the parts parts[part_start[t]:part_start[t + 1]], of
    which the first is its word class.
    """

    cdef list forms, edit_strings
    cdef Buffer edit_buffer
    cdef const EditView* edits
    cdef const int32_t[::1] tags, edit_of, parts
    cdef const uint8_t[::1] case_of
    cdef const int64_t[::1] part_start
    cdef FormAutomaton dictionary  # or None
    cdef const uint64_t[::1] class_bits  # for each of the dictionary's tags; 0 for no tag
    cdef int most_listed
    cdef KeyTable counts
    cdef KeyTable rows  # an origin's key -> its range in row_edit and row_count, commonest first
    cdef const int64_t[::1] row_edit, row_count

    def __init__(self, *, forms, tags, edits, edit_of, case_of, part_start, parts, dictionary):
        if dictionary is not None:
            self.dictionary, self.class_bits = dictionary.automaton, dictionary.class_bits
            self.most_listed = MOST_LISTED if len(dictionary.tags) > 1 else MOST_LISTED // 2
        self.forms, self.tags, self.edit_of, self.case_of = list(forms), tags, edit_of, case_of
        self.edit_strings, self.part_start, self.parts = list(edits), part_start, parts
        cdef EditView* own = <EditView*>reserve(self.edit_buffer, len(edits) * sizeof(EditView))
        cdef Py_ssize_t e
        for e in range(len(edits)):
            own[e] = read_edit(self.edit_strings[e])
        self.edits = own
        self._index(self._count())

    def __cinit__(self):
        self.edit_buffer = Buffer()

    cdef _count(self):
        """Fill the counts. Return the keys under which each pair proposes its edit."""
        cdef uint64_t[:, ::1] origins = np.empty((len(self.forms), 3), np.uint64)
        cdef uint64_t[3] keys
        cdef Form word
        cdef Lemma lemma
        cdef Py_ssize_t p, k
        cdef int32_t word_class
        self.counts = KeyTable()
        self.counts.make_room(3 * len(self.forms))
        for p in range(len(self.forms)):
            read_word(self.forms[p], &word)
            apply(&self.edits[self.edit_of[p]], self.case_of[p], &word, &lemma)
            word_class = self._class_of(self.tags[p])
            _count_keys(&word, word_class, &lemma, keys)
            for k in range(3):
                self.counts.insert(keys[k]).number += 1
            self.counts.insert(combine(FORM, hash_of(word.given, word.n))).number += 1
            k = self.edits[self.edit_of[p]].old_tail.length
            origins[p, 0] = _key_of(SAME_WORD, 0, &word, word.n)
            origins[p, 1] = _key_of(SAME_CONTEXT, word_class, &word, k + 1)
            origins[p, 2] = _key_of(SAME_ENDING, word_class, &word, k)
        return np.asarray(origins)

    cdef _index(self, origins):
        keys, row = np.unique(origins.ravel(), return_inverse=True)
        n_edits = len(self.edit_strings)
        cells = row.astype(np.int64) * n_edits + np.repeat(self.edit_of, 3)
        cells, sizes = np.unique(cells, return_counts=True)
        row, edit = np.divmod(cells, n_edits)
        order = np.lexsort((-sizes, row))
        self.row_edit, self.row_count = edit[order], sizes[order].astype(np.int64)
        start = np.searchsorted(row, np.arange(len(keys) + 1)).astype(np.int64)
        self.rows = KeyTable(keys, pack_rows(start))

    cdef inline int32_t _class_of(self, int32_t tag) noexcept nogil:
        return self.parts[self.part_start[tag]]

    def guess(
        self, list forms not None, const int32_t[::1] tags, const uint8_t[::1] uninflected,
        Classifier classifier not None,
    ):
        """Return the lemma that the best rule makes of each form. It ranks without the GIL.

        A form marked uninflected is its own lemma, unless the dictionary has only others for it.
        """
        cdef Buffer text_buffer = Buffer(), letters = Buffer()
        cdef Py_ssize_t k, n = len(forms)
        cdef Text* texts = <Text*>reserve(text_buffer, (n + 1) * sizeof(Text))
        cdef int64_t[::1] start = np.zeros(n + 1, np.int64)
        cdef uint32_t* out = NULL
        cdef Form word
        cdef Lemma lemma
        for k in range(n):
            texts[k] = text_of(<str?>forms[k])
        with nogil:
            for k in range(n):
                lemma.n = 0
                if 0 < texts[k].length <= LONGEST:
                    read_letters(texts[k], &word)
                    self._look_up(&word, not uninflected[k])
                    if not uninflected[k] or word.listing.inflected:
                        self._rank(&word, tags[k], classifier, &lemma)
                start[k + 1] = start[k] + lemma.n
                out = <uint32_t*>reserve(letters, (start[k + 1] + 1) * sizeof(uint32_t))
                memcpy(out + start[k], lemma.letters, lemma.n * sizeof(uint32_t))
        return [
            string_of(as_text(out + start[k], start[k + 1] - start[k])).strip() or forms[k]
            for k in range(n)
        ]

    cdef void _rank(
        self, const Form* word, int32_t tag, Classifier classifier, Lemma* lemma
    ) noexcept nogil:
        cdef Proposal[MOST_PROPOSALS + MOST_LISTED] proposals
        cdef uint64_t[MOST_FEATURES] keys
        cdef uint64_t[CASES] made
        cdef float odds, best = -1e30
        cdef int i, case, n, chosen = 0, chosen_case = AS_GIVEN
        cdef Own own = Own(-1, -1, 0)
        for i in range(self._propose(word, tag, own, proposals)):
            for case in range(CASES):
                if self._is_new(&proposals[i], case, word, lemma, made):
                    n = self._features(word, tag, proposals[i], case, lemma, own, keys)
                    odds = classifier.log_odds(keys, n)
                    if odds > best:
                        best, chosen, chosen_case = odds, i, case
        apply(&proposals[chosen].edit, chosen_case, word, lemma)

    def examples(
        self, const int64_t[::1] pairs, const int32_t[::1] tags, const uint8_t[::1] errs,
        Py_ssize_t most,
    ):
        """Return FeatureLists for the proposals of these pairs, and whether each is right.

        Pair pairs[k] is shown with the tag tags[k]. It is left out of the evidence for itself, so
        that it looks as a new one would. If errs[k] is not 0, the dictionary is made to err.
        """
        cdef FeatureLists features = FeatureLists()
        cdef Form word
        cdef Lemma lemma, truth
        cdef Proposal[MOST_PROPOSALS + MOST_LISTED] proposals
        cdef uint64_t[MOST_FEATURES] keys
        cdef uint64_t[CASES] made
        cdef int i, case, n
        cdef Own own
        cdef int64_t k, p
        right, listed_as = [], {}
        for k in range(len(pairs)):
            p = pairs[k]
            read_word(self.forms[p], &word)
            if (k + 1) % HIDE_EVERY:
                self._look_up(&word, True)
            apply(&self.edits[self.edit_of[p]], self.case_of[p], &word, &truth)
            own = Own(self.edit_of[p], self._class_of(self.tags[p]), truth.code)
            if word.listing.n == 1 and word.listing.lemmas[0].code == _caseless_code(&truth):
                listed_as[own.edit] = word.listing.edit
                # Only where other pairs have the lemma could anything know better.
                known = find(&self.counts.table, combine(LEMMA, truth.code)) > 1
                if errs[k] and known and not word.listing.lemmas[0].n_tags:
                    n = self._propose(&word, tags[k], own, proposals)
                    self._falsify(&word, proposals, n, errs[k], listed_as)
            for i in range(self._propose(&word, tags[k], own, proposals)):
                for case in range(CASES):
                    if self._is_new(&proposals[i], case, &word, &lemma, made):
                        n = self._features(&word, tags[k], proposals[i], case, &lemma, own, keys)
                        features.add(keys, n)
                        right.append(lemma.code == truth.code)
            if len(right) >= most:
                break
        return features, np.array(right, np.int32)

    cdef _falsify(self, Form* word, const Proposal* proposals, int n, int draw, dict listed_as):
        """Let the dictionary give the lemma of a wrong proposal, which draw chooses.

        A dictionary that was made from the treebank is never wrong about its words, and would be
        trusted blindly. listed_as has the dictionary's numbers for our edits.
        """
        cdef Listing* listing = &word.listing
        cdef const Proposal* proposal
        cdef Lemma lemma
        cdef int i
        for i in range(n):
            proposal = &proposals[(draw + i) % n]
            apply(&proposal.edit, LOWER, word, &lemma)
            if proposal.number in listed_as and _caseless_code(&lemma) != listing.lemmas[0].code:
                listing.lemmas[0].edit, listing.edit = proposal.edit, listed_as[proposal.number]
                listing.lemmas[0].code, listing.false = _caseless_code(&lemma), True
                if proposal.number == 0 and listing.kind == AS_FORM:
                    listing.kind = AS_LEMMA
                return

    cdef void _look_up(self, Form* word, bint as_compound) noexcept nogil:
        """Fill a word's listing.

        A word that the dictionary lacks may be a compound, which inflects as its last part does.
        """
        if self.dictionary is None:
            return
        cdef Listing* listing = &word.listing
        cdef Analysis analysis
        cdef int first = 0, casing = self.dictionary.find(as_text(word.given, word.n))
        listing.consulted = True
        while casing < 0 and as_compound and first + SHORTEST_PART < word.n:
            first += 1
            casing = self.dictionary.find(as_text(word.given + first, word.n - first))
        if casing < 0:
            return
        cdef Text text = as_text(word.given + first, word.n - first)
        if self.dictionary.analyse(text, casing, &analysis, 1):
            listing.lemma, listing.edit = analysis.lemma, analysis.edit
            listing.paradigm = analysis.paradigm
        listing.kind = LAST_PART
        if first == 0:
            listing.kind = AS_FORM + (self._paradigm(as_text(word.lower, word.n), 0) >= 0)
        self._list_lemmas(word, first, casing)

    cdef void _list_lemmas(self, Form* word, int first, int casing) noexcept nogil:
        """Add the dictionary's lemmas for a word's letters from the first on, with their tags."""
        cdef Listing* listing = &word.listing
        cdef Text text = as_text(word.given + first, word.n - first)
        cdef Readings readings = self.dictionary.readings(text, casing)
        cdef Listed* listed = NULL
        cdef Lemma lemma
        cdef int64_t r, tag, edit = -1
        listing.inflected = True
        for r in range(readings.first, readings.stop):
            if self.dictionary.entry_edits[r] != edit:
                edit, listed = self.dictionary.entry_edits[r], NULL
                lemma.n = self.dictionary.spell(text, casing, edit, lemma.letters, 2 * LONGEST)
                lemma.code = hash_of(lemma.letters, lemma.n)
                listing.inflected &= not (
                    lemma.code == hash_of(word.given, word.n)
                    or lemma.code == hash_of(word.lower, word.n)
                    or (edit == 0 and casing == DOTLESS)
                )
                if listing.n < self.most_listed and _list(&lemma, word, first):
                    listed = &listing.lemmas[listing.n - 1]
            tag = self.dictionary.entry_tags[r]
            if listed != NULL and tag and listed.n_tags < MOST_LISTED_TAGS:
                listed.tags[listed.n_tags] = tag
                listed.n_tags += 1
            if listed != NULL:
                listed.classes |= self.class_bits[tag]
                listed.untagged |= tag == 0

    cdef bint _is_new(
        self, const Proposal* proposal, int case, const Form* word, Lemma* lemma, uint64_t* made
    ) noexcept nogil:
        """Apply a rule, and return whether its lemma is worth ranking.

        It is not if the same edit made it with an earlier case. made holds those lemmas' hashes.
        """
        cdef int earlier
        if case == AS_GIVEN and word.shape == NO_CAPITAL:
            made[case] = made[<int>LOWER]
            return False
        apply(&proposal.edit, case, word, lemma)
        made[case] = lemma.code
        for earlier in range(case):
            if made[earlier] == lemma.code:
                return False
        # Few lemmas have more capitals than their word, so these need more evidence.
        if case == UPPER or (case == TITLE and word.shape == NO_CAPITAL):
            return find(&self.counts.table, combine(LEMMA, lemma.code)) > 0 or (
                case == TITLE and proposal.number == 0
            )
        return True

    cdef int _propose(self, const Form* word, int32_t tag, Own own, Proposal* out) noexcept nogil:
        """Write the edits to try, and return their number."""
        cdef int32_t word_class = self._class_of(tag)
        cdef int32_t edit = own.edit if own.word_class == word_class else -1
        cdef int k, n = 1
        out[0] = Proposal(self.edits[0], 0, NO_CHANGE)
        n = self._take(SAME_WORD, 0, word, word.n, FROM_THE_WORD, own.edit, out, n)
        for k in range(word.n, -1, -1):
            n = self._take(SAME_CONTEXT, word_class, word, k + 1, FROM_A_CONTEXT, edit, out, n)
            n = self._take(SAME_ENDING, word_class, word, k, FROM_AN_ENDING, edit, out, n)
        return _take_listed(word, out, self._take_stems(word, word_class, own, out, n))

    cdef int _take_stems(
        self, const Form* word, int32_t word_class, Own own, Proposal* out, int n
    ) noexcept nogil:
        """A long chain of suffixes is often new as a whole. Cut the word back to what is known."""
        cdef int i, cut, length, most = min(n + FROM_STEMS, <int>MOST_PROPOSALS)
        cdef uint64_t ending, code
        cdef int64_t row, count
        cdef EditView edit
        for length in range(word.n - 1, SHORTEST_STEM - 1, -1):
            cut, ending = word.n - length, 1
            for i in range(length):
                ending = combine(ending, word.lower[length - 1 - i])
            if word.shape == FIRST_CAPITAL:
                code = hash_of(word.given, length)
            else:
                code = hash_of(word.lower, length)
            count = find(&self.counts.table, combine(combine(LEMMA_IN_CLASS, word_class), code))
            if n < most and count - (own.word_class == word_class and own.lemma == code) > 0:
                n = _add_stem(self.edits[0], cut, STEM_IS_LEMMA, out, n)
            row = find(&self.rows.table, _origin_key(SAME_WORD, 0, length, ending))
            if n < most and row >= 0:
                edit = self.edits[self.row_edit[high_of(row)]]
                if edit.old_head.length + edit.old_tail.length < length:
                    n = _add_stem(edit, cut, STEM_IS_WORD, out, n)
            if n < most and word.listing.consulted:
                if self._paradigm(as_text(word.lower, length), 0) >= 0:
                    n = _add_stem(self.edits[0], cut, STEM_IS_LISTED, out, n)
        return n

    cdef int _paradigm(self, Text word, int casing) noexcept nogil:
        """Return the dictionary's class for a word as a lemma, or -1 if it is none."""
        cdef Analysis[8] found
        cdef int n = self.dictionary.analyse(word, casing, found, 8)
        return found[n - 1].paradigm if n and found[n - 1].edit == 0 else -1

    cdef int _take(
        self, Origin origin, int32_t word_class, const Form* word, int length, int wanted,
        int32_t own, Proposal* out, int n,
    ) noexcept nogil:
        """Add an origin's commonest edits that fit to n proposals. Return their new number."""
        cdef int64_t row = find(&self.rows.table, _key_of(origin, word_class, word, length))
        cdef int64_t place, edit, count
        cdef int i
        if row < 0:
            return n
        for place in range(high_of(row), high_of(row) + low_of(row)):
            if wanted == 0 or n == MOST_PROPOSALS:
                break
            edit = self.row_edit[place]
            count = self.row_count[place] - (edit == own)
            if count == 0 or not fits(&self.edits[edit], word):
                continue
            wanted -= 1
            for i in range(n):
                if out[i].number == edit:
                    break
            else:
                support = combine(combine(origin, _bucket(count)), min(length, 5))
                out[n] = Proposal(self.edits[edit], edit, support)
                n += 1
        return n

    cdef int _features(
        self, const Form* word, int32_t tag, Proposal proposal, int case, const Lemma* lemma,
        Own own, uint64_t* keys,
    ) noexcept nogil:
        """Write the keys of a proposal, and return their number."""
        cdef int32_t word_class = self._class_of(tag)
        cdef bint is_own
        cdef uint64_t[3] counted
        cdef int[3] seen  # as a lemma: at all, in this word class, and of this word
        cdef int i, n
        _count_keys(word, word_class, lemma, counted)
        for i in range(3):
            is_own = own.lemma == lemma.code and (i != 1 or own.word_class == word_class)
            seen[i] = _bucket(find(&self.counts.table, counted[i]) - is_own)
        cdef bint same = lemma.code == hash_of(word.given, word.n)
        cdef bint is_form = (
            find(&self.counts.table, combine(FORM, lemma.code)) - (own.edit >= 0 and same) > 0
        )
        cdef uint64_t known = combine(combine(seen[0] > 0, seen[1]), seen[2] > 0)
        cdef uint64_t casing = combine(case, word.shape)
        cdef uint64_t edit = combine(proposal.number, 0)
        cdef uint64_t in_class = combine(edit, word_class + 1), in_tag = combine(edit, -1 - tag)
        cdef int cut = proposal.edit.old_tail.length

        keys[0] = proposal.support
        keys[1] = combine(known, word_class)
        keys[2] = combine(combine(known, proposal.number == 0), min(lemma.n, 6))
        keys[3] = combine(combine(seen[2], seen[1] > 0), casing)
        keys[4] = combine(combine(is_form, seen[0] > 0), combine(same, word_class))
        keys[5] = combine(casing, word_class)
        keys[6] = combine(casing, tag)
        keys[7] = combine(combine(casing, word_class), combine(known, is_form))
        keys[8] = in_class
        keys[9] = in_tag
        keys[10] = combine(in_class, combine(seen[0] > 0, seen[1] > 0))
        keys[11] = combine(in_class, casing)
        keys[12] = combine(in_class, min(word.n - cut, 8))
        keys[13] = combine(edit, hash_of(word.lower, min(word.n, 2)))
        keys[14] = combine(edit, word.ending[min(cut + 2, word.n)])
        keys[15] = combine(in_tag, word.ending[min(cut + 1, word.n)])
        keys[16] = combine(in_tag, word.ending[min(cut + 2, word.n)])
        n = 17
        for i in range(1, 5):
            keys[n] = combine(in_class, word.ending[min(cut + i, word.n)])
            keys[n + 1] = combine(
                word_class, hash_of(lemma.letters + max(lemma.n - i, 0), min(lemma.n, i))
            )
            n += 2
        for i in range(n):  # so that two templates never share a key
            keys[i] = combine(keys[i], i)
        for i in range(1, min(self.part_start[tag + 1] - self.part_start[tag], MOST_TAG_PARTS)):
            keys[n] = combine(in_class, -1 - self.parts[self.part_start[tag] + i])
            n += 1
        if self.dictionary is not None:
            n += self._listing_features(word, tag, edit, casing, known, lemma, keys + n)
        return n

    cdef int _listing_features(
        self, const Form* word, int32_t tag, uint64_t edit, uint64_t casing, uint64_t known,
        const Lemma* lemma, uint64_t* keys,
    ) noexcept nogil:
        """Write the keys for what the dictionary says of a proposal, and return their number."""
        cdef int32_t word_class = self._class_of(tag)
        cdef const Listing* listing = &word.listing
        cdef uint64_t code = _caseless_code(lemma)
        cdef bint listed = False, same = code == hash_of(word.lower, word.n)
        cdef Analysis found
        cdef Text text = as_text(lemma.letters, lemma.n)
        cdef int i, paradigm = -2
        cdef int spelling = self.dictionary.find(text) if listing.consulted else -1
        cdef bint related = False  # whether it and the word are forms of one lemma
        for i in range(listing.n):
            listed |= listing.lemmas[i].code == code
        if spelling >= 0 and self.dictionary.analyse(text, spelling, &found, 1):
            related = found.lemma == listing.lemma
            paradigm = self._paradigm(text, spelling) if found.edit else found.paradigm
        if listing.false:
            related = listed
            paradigm = listing.paradigm if listed and paradigm < 0 else paradigm
        cdef uint64_t status = min(paradigm, 0) + 2  # it is unlisted, only a form, or a lemma
        cdef uint64_t verdict = combine(combine(listing.kind, listed), same)
        cdef uint64_t evidence = combine(verdict, combine(status, related))

        keys[0] = verdict
        keys[1] = evidence
        keys[2] = combine(evidence, word_class)
        keys[3] = combine(verdict, tag)
        keys[4] = combine(evidence, known)
        keys[5] = combine(combine(verdict, word_class), word.shape)
        keys[6] = combine(combine(casing, word_class), combine(status, spelling))
        keys[7] = combine(combine(listing.edit, word_class), combine(listed, same))
        keys[8] = combine(combine(listing.edit, word_class), edit)
        keys[9] = combine(paradigm, word_class)
        keys[10] = combine(combine(edit, word_class), status)
        keys[11] = combine(combine(status, word_class), min(lemma.n, 6))
        keys[12] = listed and listing.kind > LAST_PART
        for i in range(13):
            keys[i] = combine(keys[i], MOST_FEATURES + i)
        if self.class_bits.shape[0] == 1:
            return 13
        # Training seldom meets any one irregular edit, but it learns how far to trust them all.
        keys[13] = combine(combine(verdict, listing.edit >= IRREGULAR), word_class)
        keys[14] = combine(combine(verdict, listing.edit >= IRREGULAR), -1 - tag)
        return 15 + self._tag_features(listing, code, tag, known, keys + 15)

    cdef int _tag_features(
        self, const Listing* listing, uint64_t code, int32_t tag, uint64_t known, uint64_t* keys
    ) noexcept nogil:
        """Write the keys for the dictionary's tags, of the lemma with this code and its rivals."""
        cdef int32_t word_class = self._class_of(tag)
        cdef const Listed* own = NULL
        cdef const Listed* rival
        cdef uint64_t others = 0
        cdef int i, sources, n = 3, contest = 0
        for i in range(listing.n):
            if listing.lemmas[i].code == code:
                own = &listing.lemmas[i]
            else:
                others |= listing.lemmas[i].classes
        keys[0] = combine(combine(others, word_class), own.classes + 1 if own else 0)
        keys[1], keys[2] = combine(others > 0, listing.kind + 8), combine(others > 0, known + 8)
        if own:
            # Bit 0 is for a rival in its word class that cuts as much, and bit 1 for less.
            for i in range(listing.n):
                rival = &listing.lemmas[i]
                if rival != own and rival.classes & own.classes:
                    contest |= 1 + (rival.edit.old_tail.length < own.edit.old_tail.length)
            keys[1] = combine(contest, own.edit.new_tail.length > 0)
            keys[2] = combine(keys[1], known)
            sources = 4 * own.untagged + 2 * (own.n_tags > 0) + (others > 0)
            keys[3], keys[4], n = combine(sources, contest > 0), combine(sources, known), 5
            for i in range(own.n_tags):
                keys[n] = combine(self.class_bits[own.tags[i]], word_class)
                keys[n + 1] = combine(own.tags[i], tag)
                n += 2
        for i in range(n):
            keys[i] = combine(keys[i], 2 * MOST_FEATURES + (i if i < 5 else 5 + i % 2))
        return n


cdef uint64_t _caseless_code(const Lemma* lemma) noexcept nogil:
    cdef uint32_t[3 * LONGEST] letters
    cdef int i
    for i in range(lemma.n):
        letters[i] = lower_case(lemma.letters[i])
    return hash_of(letters, lemma.n)


cdef bint _list(const Lemma* lemma, Form* word, int first) noexcept nogil:
    """Add the lemma of a word's letters from the first on to its listing, if a rule can make it."""
    cdef Listed* listed = &word.listing.lemmas[word.listing.n]
    cdef Lemma made
    cdef int i, kept = 0
    while kept < min(lemma.n, word.n - first) and (
        lower_case(lemma.letters[kept]) == word.lower[first + kept]
    ):
        kept += 1
    for i in range(lemma.n):
        if not Py_UNICODE_ISPRINTABLE(lemma.letters[i]):
            return False
    if lemma.n == 0 or lemma.n - kept > LONGEST:
        return False
    memset(listed, 0, sizeof(Listed))
    memcpy(listed.tail, &lemma.letters[kept], (lemma.n - kept) * sizeof(uint32_t))
    listed.edit.old_tail.length = word.n - first - kept
    listed.edit.new_tail = as_text(listed.tail, lemma.n - kept)
    apply(&listed.edit, LOWER, word, &made)
    listed.code = _caseless_code(&made)
    word.listing.n += 1
    return True


cdef int _take_listed(const Form* word, Proposal* out, int n) noexcept nogil:
    """Add the dictionary's lemmas that none of n proposals makes. Return their new number."""
    cdef Lemma lemma
    cdef int i, k
    for k in range(word.listing.n):
        for i in range(n):
            apply(&out[i].edit, LOWER, word, &lemma)
            if _caseless_code(&lemma) == word.listing.lemmas[k].code:
                break
        else:
            out[n] = Proposal(word.listing.lemmas[k].edit, -2, combine(LISTED, word.listing.kind))
            n += 1
    return n


cdef inline void _count_keys(
    const Form* word, int32_t word_class, const Lemma* lemma, uint64_t* keys
) noexcept nogil:
    keys[0] = combine(LEMMA, lemma.code)
    keys[1] = combine(combine(LEMMA_IN_CLASS, word_class), lemma.code)
    keys[2] = combine(combine(LEMMA_OF_WORD, word.ending[word.n]), lemma.code)


cdef int _add_stem(EditView edit, int cut, Origin origin, Proposal* out, int n) noexcept nogil:
    """Propose to cut more letters before an edit's own, unless an earlier edit does just that."""
    cdef int i
    edit.old_tail.length += cut  # from here on, only its length is read
    for i in range(n):
        if out[i].edit.old_tail.length == edit.old_tail.length and _same_tail(out[i].edit, edit):
            return n
    out[n] = Proposal(edit, -1, combine(origin, min(cut, 6)))
    return n + 1


cdef bint _same_tail(EditView one, EditView other) noexcept nogil:
    cdef Py_ssize_t i
    if one.new_tail.length != other.new_tail.length:
        return False
    for i in range(one.new_tail.length):
        if character(one.new_tail, i) != character(other.new_tail, i):
            return False
    return True


cdef inline uint64_t _origin_key(
    Origin origin, int32_t word_class, int length, uint64_t ending
) noexcept nogil:
    return combine(combine(combine(origin, word_class), length), ending)


cdef inline uint64_t _key_of(
    Origin origin, int32_t word_class, const Form* word, int length
) noexcept nogil:
    return _origin_key(origin, word_class, length, word.ending[min(length, word.n)])
