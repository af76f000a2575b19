# cython: wraparound=True
# Without that directive, Cython warns of pointer[-1], which is simply the item before.
"""The second pass: finding tokens, by tagging each atom as alone, first, middle or last.

Most gaps between graphemes follow a rule of thumb (`_gap_before`): letters and digits stay
together, and most else comes apart. A gap is ambiguous only in a context where the treebank broke
that rule. An atom is a run of graphemes that is sure to stay together: a word in English, one
character in Chinese.

Atoms with ambiguous gaps between them form a run, which is tagged like a sentence. The classifier
gives P(place | features) as an atom's emission weight, the transitions forbid impossible sequences
such as first after first, and Viterbi finds the best path. That is skipped for a run which is
settled: the treebank has it many times, and always cuts it at every gap or always at none.
"""

cimport cython
import numpy as np
from libc.math cimport expf
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memset

from hmmtag._lattice._layout cimport Candidate, Column, TransitionTable
from hmmtag._lattice._sparse cimport Search, SparseSearch
from hmmtag._tokeniser._paragraph cimport (
    ADDRESS, ALPHANUMERIC, AMBIGUOUS, CLASS_BITS, DASH, DIGIT, EMOJI, FLAG_BITS, GAPS_BITS,
    GAP_BITS, JOIN, KIND_BITS, LETTER, LONGEST_TOKEN, LOWER, MATCH_BITS, SEGMENT_SHAPE_BITS,
    SPACED_GAP_BITS, SPLIT, UNSPACED, UPPER, Examples, ExceptionCounts, FeatureKeys, Grapheme, Hash,
    KnownWordIndex, ParagraphBuffer, Segment, WordStatistics, add1, add2, add3, add4, beside,
    ending, first_shape, in_dictionary, joined, stats_of, word_start, word_stop,
)
from hmmtag._util._memory cimport Entries, KeyTable, find, reserve
from hmmtag._words._spelling cimport combine

cdef enum:
    LONGEST_MATCH = 8  # the most atoms that are joined in search of a known word
    LONGEST_CLITIC = 5  # graphemes
    INNER_MARK = 1     # the one context shared by all gaps beside a mark within a word, as in 2/B
    ANY_SCRIPT = 1     # stands for the kind of a letter where its script does not matter
    STAGGER = 21       # bits by which one of two hashes is shifted, so that their order counts

cdef struct RunKeys:   # Hashes of claims about a run of atoms. Training keeps those that hold.
    uint64_t together  # a run with this spelling is one token
    uint64_t apart     # in a run with this spelling, each atom is a token
    uint64_t kind      # in a run of two atoms of these kinds, each is a token

# The longest known words of several atoms that start with an atom, end with it, and surround it.
cdef struct Matches:
    uint8_t starting, ending, around  # their lengths in atoms, or 0
    WordStatistics starting_word, ending_word

# A transition from a row to a column has weight 1 or 0. The last state is the edge of the run.
_ALLOWED = np.zeros((PLACES + 1, PLACES + 1))
_ALLOWED[np.ix_([ALONE, LAST, PLACES], [ALONE, FIRST, PLACES])] = 1
_ALLOWED[np.ix_([FIRST, MIDDLE], [MIDDLE, LAST])] = 1
cdef TransitionTable TRANSITIONS = TransitionTable(_ALLOWED)


@cython.final
cdef class TokenFinder:
    """Finds tokens, on one thread.

    ambiguous holds the contexts that the classifier decides, and settled the `RunKeys` that hold.
    """

    def __init__(self, KnownWordIndex known, KeyTable ambiguous, KeyTable settled, classifier):
        self.known, self.ambiguous, self.settled = known, ambiguous, settled
        self.classifier = classifier
        self.search = SparseSearch()
        self.word_buffer, self.candidate_buffer, self.column_buffer = Buffer(), Buffer(), Buffer()
        self.path_buffer = Buffer()

    cdef int segment(self, ParagraphBuffer paragraph) except -1 nogil:
        """Group the graphemes of a paragraph into atoms, and those into tokens."""
        cdef Py_ssize_t n, first = 0
        self._make_atoms(paragraph)
        while first < paragraph.n_atoms:
            n = _run_length(&paragraph.atoms[first])
            if n > 1 and self.classifier is not None:
                if not self._settle(paragraph.atoms + first, n):
                    self._tag(paragraph, first, n)
            first += n
        return paragraph.make_tokens(self.known)

    cdef bint _settle(self, Segment* run, Py_ssize_t n) noexcept nogil:
        """Decide a run of n atoms if it is settled, and return whether it was."""
        cdef RunKeys keys = _run_keys(self.known, run, n)
        cdef const Entries* settled = &self.settled.table
        cdef Py_ssize_t i
        if find(settled, keys.together) >= 0:
            for i in range(1, n):
                run[i].continues = True
            return True
        return find(settled, keys.apart) >= 0 or (n == 2 and find(settled, keys.kind) >= 0)

    cdef int count_runs(
        self, ParagraphBuffer paragraph, const uint8_t* gold, ExceptionCounts spelled,
        ExceptionCounts kinds,
    ) except -1 nogil:
        """Count how often the gold boundaries contradict each key of each run."""
        cdef const Segment* run
        cdef RunKeys keys
        cdef Py_ssize_t i, n, cuts
        self._make_atoms(paragraph)
        run = paragraph.atoms
        while run < paragraph.atoms + paragraph.n_atoms:
            n, cuts = _run_length(run), 0
            for i in range(1, n):
                cuts += gold[paragraph.graphemes[run[i].first].start] != 0
            if n > 1:
                keys = _run_keys(self.known, run, n)
                spelled.add(keys.together, cuts > 0)
                spelled.add(keys.apart, cuts < n - 1)
            if n == 2:
                kinds.add(keys.kind, cuts == 0)
            run += n
        return 0

    cdef int _make_atoms(self, ParagraphBuffer paragraph) except -1 nogil:
        """Mark each gap between graphemes as JOIN, SPLIT or AMBIGUOUS, and make the atoms."""
        cdef Grapheme* grapheme
        cdef Gap gap
        cdef Py_ssize_t i, start = paragraph.graphemes[0].start
        for i in range(1, paragraph.n_graphemes):
            grapheme = &paragraph.graphemes[i]
            gap = _gap_before(grapheme)
            if grapheme.end - start > LONGEST_TOKEN:
                grapheme.gap = SPLIT
            elif grapheme.fixed != AMBIGUOUS:
                grapheme.gap = grapheme.fixed
            elif _is_ambiguous(&self.ambiguous.table, grapheme, gap):
                grapheme.gap = JOIN if self._is_in_a_word(paragraph, grapheme, gap) else AMBIGUOUS
            else:
                grapheme.gap = gap.usual
            if grapheme.gap == SPLIT:
                start = grapheme.start
        return paragraph.make_atoms(self.known)

    cdef bint _is_in_a_word(
        self, ParagraphBuffer paragraph, const Grapheme* right, Gap gap
    ) noexcept nogil:
        """Whether a gap is inside a word of the dictionary, at letters that are seldom parted.

        A few typing errors such as "setup" for "set up" must not cut "startup".
        """
        cdef const Entries* ambiguous = &self.ambiguous.table
        return (
            gap.firm and gap.usual == JOIN and right.shape & LETTER
            and find(ambiguous, gap.context) < 0
            and find(ambiguous, _spelling_context(right) + OFTEN_CUT) < 0
            and in_dictionary(paragraph, self.known, word_start(right), word_stop(right))
        )

    cdef int _tag(self, ParagraphBuffer paragraph, Py_ssize_t first, Py_ssize_t n) except -1 nogil:
        """Decide by Viterbi which atoms continue a token, in the run of n atoms from first."""
        cdef Candidate* candidates = <Candidate*>reserve(
            self.candidate_buffer, n * PLACES * sizeof(Candidate)
        )
        cdef Column* columns = <Column*>reserve(self.column_buffer, n * sizeof(Column))
        cdef int32_t* path = <int32_t*>reserve(self.path_buffer, n * sizeof(int32_t))
        cdef FeatureKeys features
        cdef float[<int>PLACES] scores
        cdef float best
        cdef Py_ssize_t i, place
        self._match_words(paragraph, first, n)
        for i in range(n):
            self._features(paragraph, first, i, &features)
            self.classifier.score(features.keys, features.size, scores)
            best = max(scores[0], scores[1], scores[2], scores[3])
            columns[i] = Column(&candidates[i * PLACES], PLACES)
            for place in range(PLACES):  # no weight is zero, so there is always a path
                candidates[i * PLACES + place] = Candidate(
                    expf(max(scores[place] - best, -50)), place, 0
                )
        self.search.viterbi(&TRANSITIONS.table, columns, n, Search(0, False, False), path)
        for i in range(1, n):
            paragraph.atoms[first + i].continues = path[i] == MIDDLE or path[i] == LAST
        return 0

    cdef int _match_words(
        self, ParagraphBuffer paragraph, Py_ssize_t first, Py_ssize_t n
    ) except -1 nogil:
        """Fill word_buffer with the Matches of a run of n atoms, and a blank one at each end.

        This also sets tail, clitic and familiar, which _tokens.pxd explains.
        """
        cdef Matches* matches = <Matches*>reserve(self.word_buffer, (n + 2) * sizeof(Matches))
        cdef const Segment* atoms = &paragraph.atoms[first]
        cdef Py_ssize_t i, j, k
        cdef WordStatistics stats
        cdef Hash hash
        memset(matches, 0, (n + 2) * sizeof(Matches))
        matches += 1
        for i in range(n - 1):
            hash = atoms[i].hash
            for j in range(i + 1, min(n, i + LONGEST_MATCH)):
                hash = joined(hash, atoms[j].hash)
                stats = stats_of(self.known, hash.value)
                if not stats.count:
                    continue
                matches[i].starting, matches[i].starting_word = j + 1 - i, stats
                if not matches[j].ending:
                    matches[j].ending, matches[j].ending_word = j + 1 - i, stats
                for k in range(i + 1, j):
                    matches[k].around = max(matches[k].around, j + 1 - i)
        self.tail = NULL
        while n > 2 and not _is_word(atoms + n - 1):  # a stop after the clitic is in the run too
            n -= 1
        if n > 2 and atoms[n - 2].shape & DASH and _may_be_clitic(atoms + n - 1):
            self.tail, self.clitic = atoms + n - 1, matches[n - 2].starting > 0
            self.familiar = matches[0].starting == n or in_dictionary(
                paragraph, self.known, paragraph.graphemes + atoms.first,
                paragraph.graphemes + self.tail.stop,
            )
        return 0

    cdef void _features(
        self, ParagraphBuffer paragraph, Py_ssize_t first, Py_ssize_t i, FeatureKeys* f
    ) noexcept nogil:
        """Describe atom i of the run that begins at first."""
        cdef const Segment* a = &paragraph.atoms[first + i]
        cdef const Matches* m = <Matches*>self.word_buffer.data + 1 + i
        cdef uint64_t[5] word_room, shape_room, class_room
        cdef uint64_t* w = &word_room[2]   # w[k] is the spelling of the atom k places on,
        cdef uint64_t* s = &shape_room[2]  # s[k] its shape and length,
        cdef uint64_t* c = &class_room[2]  # and c[k] its commonest word class
        cdef uint64_t gaps = beside(_gap_kind(a), SPACED_GAP_BITS, _gap_kind(a + 1))
        cdef uint64_t lengths = beside(
            m.starting, MATCH_BITS, beside(m.ending, MATCH_BITS, m.around)
        )
        cdef uint64_t gap, length, caseless
        cdef Py_ssize_t k
        f.size = 0
        for k in range(-2, 3):
            # Each neighbour comes with the gap that faces this atom, and the atom with both.
            gap = gaps if k == 0 else _gap_kind(a + k + 1) if k < 0 else _gap_kind(a + k)
            w[k] = combine(a[k].hash.value, gap)
            length = min(a[k].stop - a[k].first, 5)
            caseless = first_shape(a + k) & ~(LOWER | UPPER)
            s[k] = beside(a[k].shape, SEGMENT_SHAPE_BITS, beside(gap, GAPS_BITS, length))
            c[k] = beside(gap, GAPS_BITS, beside(a[k].stats.word_class, CLASS_BITS, caseless))
            add1(f, w[k])
        add1(f, gaps)
        add1(f, a.hash.value)
        add2(f, w[-1], w[0])
        add2(f, w[0], w[1])
        add2(f, ending(paragraph.graphemes, a - 1, 2), w[0])
        add2(f, ending(paragraph.graphemes, a, 2), w[1])
        # Shapes and word classes, which carry over to unknown words
        add4(f, gaps, _is_word(a - 1), _is_word(a), _is_word(a + 1))
        add3(f, s[-1], s[0], s[1])
        add3(f, s[-2], s[-1], s[0])
        add3(f, s[0], s[1], s[2])
        add2(f, s[-1], w[0])
        add2(f, w[0], s[1])
        add2(f, c[-1], c[0])
        add2(f, c[0], c[1])
        # The known words that these atoms could make
        add2(f, lengths, a.stats.count)
        add3(f, m.starting, m.starting_word.count, m.starting_word.word_class)
        add3(f, m.ending, m.ending_word.count, m.ending_word.word_class)
        add4(f, lengths, m[-1].ending, m[1].starting, gaps)
        add4(f, a[-1].stats.count, a.stats.count, a[1].stats.count, s[0])
        # A run that ends in a short word after a hyphen, as "viens-tu" does
        if self.tail is not NULL and a <= self.tail:
            k = beside(min(self.tail - a, 5), MATCH_BITS, self.familiar)
            add3(f, k, self.tail[-1].hash.value, self.tail.stats.word_class)
            add3(f, k, self.tail[-1].hash.value, self.tail.hash.value)
            add3(f, k, self.clitic, gaps)
            add3(f, k, self.clitic, self.tail.stats.word_class)
            add4(f, self.familiar, w[-1], w[0], w[1])
            add4(f, self.familiar, w[1], w[2], self.tail.stats.word_class)
            add4(f, self.familiar, c[-1], w[0], self.tail.stats.word_class)

    cdef int collect(
        self, ParagraphBuffer paragraph, const uint8_t* gold, Examples examples
    ) except -1 nogil:
        """Add an example for each atom beside an ambiguous gap."""
        cdef FeatureKeys features
        cdef const Segment* atom
        cdef Py_ssize_t i, n, first = 0
        cdef bint begins, ends
        self._make_atoms(paragraph)
        while first < paragraph.n_atoms:
            n = _run_length(&paragraph.atoms[first])
            if n > 1:
                self._match_words(paragraph, first, n)
                for i in range(n):
                    atom = &paragraph.atoms[first + i]
                    begins = i == 0 or gold[paragraph.graphemes[atom.first].start]
                    ends = i == n - 1 or gold[paragraph.graphemes[atom.stop].start]
                    self._features(paragraph, first, i, &features)
                    if begins:
                        examples.add(&features, ALONE if ends else FIRST)
                    else:
                        examples.add(&features, LAST if ends else MIDDLE)
            first += n
        return 0


cdef inline RunKeys _run_keys(
    KnownWordIndex known, const Segment* run, Py_ssize_t n
) noexcept nogil:
    cdef uint64_t spelling = 0, kind = 0
    cdef Py_ssize_t i
    for i in range(n):
        spelling = combine(combine(spelling, run[i].hash.value), run[i].spaced and i > 0)
    if n == 2:  # such as a frequent word in lower case, and a stop that it never had
        kind = combine(combine(run.shape, run.stats.count), run[1].hash.value)
        kind = combine(kind, stats_of(known, joined(run.hash, run[1].hash).value).count)
    return RunKeys(combine(spelling, 2), combine(spelling, 4), kind)


cdef inline uint64_t _gap_kind(const Segment* atom) noexcept nogil:
    return beside(atom.gap, GAP_BITS, atom.spaced)


cdef inline bint _is_word(const Segment* atom) noexcept nogil:
    return atom.shape & ALPHANUMERIC != 0


cdef inline bint _may_be_clitic(const Segment* atom) noexcept nogil:
    return atom.shape & LETTER and atom.stop - atom.first <= LONGEST_CLITIC


cdef inline Py_ssize_t _run_length(const Segment* atom) noexcept nogil:
    """The number of atoms from this one up to the next sure split."""
    cdef Py_ssize_t n = 1
    while atom[n].gap == AMBIGUOUS:
        n += 1
    return n


# The rule of thumb, and the contexts in which a treebank may overrule it


cdef inline Gap _gap_before(const Grapheme* right) noexcept nogil:
    """Apply the rule of thumb to the gap before a grapheme.

    Each case hashes its own number into the context. Model files store these hashes.
    """
    cdef const Grapheme* left = right - 1
    cdef uint64_t kinds = beside(right.kind, KIND_BITS, left.kind)
    cdef bint unspaced = (left.role | right.role) & UNSPACED
    if right.spaced:
        return Gap(combine(kinds, 1), SPLIT, True)
    if left.shape & right.shape & LETTER:
        if left.kind == right.kind or not unspaced:
            return Gap(combine(kinds, 2), JOIN, True)
        return Gap(combine(kinds, 2), SPLIT, False)
    if left.shape & right.shape & DIGIT:
        return Gap(combine(kinds, 3), JOIN, True)
    if (left.shape | right.shape) & (EMOJI | ADDRESS):
        return Gap(combine(kinds, 4), SPLIT, True)
    # Scripts differ little in how they meet digits and punctuation, so they share these contexts.
    kinds = beside(_broad_kind(right), KIND_BITS, _broad_kind(left))
    if (
        (left.shape & ALPHANUMERIC and right.shape & ALPHANUMERIC and not unspaced)
        or _binds(left) or _binds(right) or left.kind == right.kind == c"."
        or _starts_label(left)
    ):
        return Gap(combine(kinds, 5), JOIN, False)
    return Gap(combine(kinds, 6), SPLIT, False)


cdef inline uint64_t _broad_kind(const Grapheme* grapheme) noexcept nogil:
    return <uint64_t>ANY_SCRIPT if grapheme.shape & LETTER else grapheme.kind


cdef inline bint _is_inner(const Grapheme* mark) noexcept nogil:
    """Whether letters or digits touch it on both sides, in a script that has spaces."""
    return (
        not (mark.spaced or mark[1].spaced or mark.shape & ALPHANUMERIC)
        and mark[-1].shape & ALPHANUMERIC and mark[1].shape & ALPHANUMERIC
        and not (mark[-1].role | mark[1].role) & UNSPACED
    )


cdef inline bint _binds(const Grapheme* mark) noexcept nogil:
    """Whether a mark usually holds a token together, as in 3.50, 1,000, o'clock and file_name."""
    if not _is_inner(mark):
        return False
    if mark.kind == c"." or mark.kind == c",":
        return mark[-1].shape & mark[1].shape & DIGIT
    return mark.kind == c"'" or mark.kind == c"_"


cdef inline bint _starts_label(const Grapheme* mark) noexcept nogil:
    """Whether a mark starts a handle or a hashtag, as in @name and #topic."""
    return (mark.kind == c"@" or mark.kind == c"#") and mark.spaced and mark[1].shape & LETTER


cdef inline uint64_t _spelling_context(const Grapheme* right) noexcept nogil:
    """A narrow context: the grapheme before a gap, and the two after it.

    It lets a treebank overrule a firm gap for one spelling, as when it splits "n't" off a word.
    """
    cdef uint64_t after = 0 if right[1].spaced else right[1].hash.value
    cdef uint64_t around = right[-1].hash.value << STAGGER ^ right.hash.value
    return combine(around, beside(right.spaced, FLAG_BITS, after))


cdef inline bint _is_ambiguous(
    const Entries* ambiguous, const Grapheme* right, Gap gap
) noexcept nogil:
    if find(ambiguous, gap.context) >= 0:
        return True
    if gap.firm:
        return find(ambiguous, _spelling_context(right)) >= 0
    return (_is_inner(right - 1) or _is_inner(right)) and find(ambiguous, INNER_MARK) >= 0


cdef int count_gaps(
    ParagraphBuffer paragraph, const uint8_t* gold,
    ExceptionCounts firm, ExceptionCounts loose, ExceptionCounts spelled,
) except -1 nogil:
    """Count in each context how often the gold boundaries break the rule of thumb.

    A firm gap (see `Gap`) is counted in firm and, by its spelling, in spelled. Others go in loose.
    """
    cdef Grapheme* grapheme
    cdef Gap gap
    cdef Py_ssize_t i
    for i in range(1, paragraph.n_graphemes):
        grapheme = &paragraph.graphemes[i]
        grapheme.gap = SPLIT if gold[grapheme.start] else JOIN
        gap = _gap_before(grapheme)
        if grapheme.fixed != AMBIGUOUS:
            continue
        if gap.firm:
            firm.add(gap.context, grapheme.gap != gap.usual)
            spelled.add(_spelling_context(grapheme), grapheme.gap != gap.usual)
        else:
            loose.add(gap.context, grapheme.gap != gap.usual)
            if _is_inner(grapheme - 1) or _is_inner(grapheme):
                loose.add(INNER_MARK, grapheme.gap != gap.usual)
    return 0
