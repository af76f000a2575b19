# cython: wraparound=True
# Without that directive, Cython warns of pointer[-1], which is simply the item before.
"""Finding what a treebank is too small to teach: handles, file names, markup and the like.

These are written alike in every language, so a pattern fixes their gaps before the token model
sees them. Training counts how often the treebank disagrees with each kind of pattern, and drops a
kind that it contradicts many times. Listed abbreviations and a user's own tokens are found here
too. _patterns.pxd lists the kinds.
"""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport strchr, strstr

from hmmtag._tokeniser._paragraph cimport (
    ALPHANUMERIC, CERTAIN, CLOSES, COLON, DIGIT, EDGE, EMOJI, FREQUENT, JOIN, LETTER, LOWER, MATH,
    NEVER, OFTEN, PAUSE, RAISED, SPLIT, STOP, UNLIKELY, UNSPACED, UPPER, ExceptionCounts, Grapheme,
    KnownWordIndex, ParagraphBuffer, WordStatistics, ascii_of, in_dictionary, stats_between,
    word_start, word_stop,
)
from hmmtag._util._memory cimport KeyTable, find
from hmmtag._words._spelling cimport character, combine

cdef enum:
    LONGEST_NAME = 64  # graphemes, in a label, a file name or a code
    LONGEST_STEM = 5   # letters, in an abbreviation that is not listed
    LOOK_BACK = 400  # the most graphemes that are searched for the start of a sentence
    LONGEST_TAG = 400

# The HTML elements that stand on lines of their own. In plain spelling every digit is 0.
cdef const char* BLOCK_TAGS = (
    " blockquote br dd div dt h0 hr li ol p pre table td th title tr ul "
)


@cython.final
cdef class PatternFinder:
    """Fixes the gaps of the given kinds of pattern. The tables come from `spelling_table`."""

    def __init__(self, KnownWordIndex known, kinds, KeyTable abbreviations, KeyTable own):
        self.known, self.abbreviations, self.own = known, abbreviations, own
        self.obeyed = sum([1 << kind for kind in set(kinds)])

    cdef void mark(self, ParagraphBuffer paragraph) noexcept nogil:
        """Find the patterns from left to right."""
        cdef Grapheme* g = paragraph.graphemes
        cdef Grapheme* end = g + paragraph.n_graphemes
        cdef const Grapheme* stop
        cdef Match match
        cdef Py_ssize_t k
        while g < end and (self.obeyed or self.own.table.used):
            match, stop = Match(NO_PATTERN, 0), word_stop(g)
            if self.own.table.used:
                match = self._own(paragraph, g)
            if self.obeyed and not match.kind and not (stop > g and stop.spaced):
                if g.shape & DIGIT and (g.role & RAISED or _is(g - 1, ".") and not g.spaced):
                    match = _footnote(g)
                elif g.shape & ALPHANUMERIC:
                    match = self._abbreviation(paragraph, g)
                    if not match.kind:
                        match = _name(paragraph, self.known, g)
                else:
                    match = _marks(paragraph, g)
            if match.kind == OWN or (match.kind and self.obeyed >> match.kind & 1):
                g.pattern = match.kind
                for k in range(1, match.length):
                    g[k].fixed = JOIN
                if match.kind >= OWN:
                    g.fixed = g[match.length].fixed = SPLIT
            g += max(match.length, 1) if match.kind else max(stop - g, 1)

    cdef Match _own(self, ParagraphBuffer paragraph, Grapheme* g) noexcept nogil:
        """Match a user's token, unless it is part of a longer word."""
        cdef int flags
        cdef Py_ssize_t n = 0 if _is_mid_word(g) else _listed(paragraph, self.own, g, &flags)
        if not n or (
            word_stop(g) == g + n and (_binds_a_word(g - 1) or _binds_a_word(g + n))
        ):  # "can" leaves "can't" alone
            return Match(NO_PATTERN, 0)
        if g[n - 1].shape & STOP and not _is_an_opener(self.known, g + n):
            g[n].hint = NEVER
        return Match(OWN, n)

    cdef Match _abbreviation(self, ParagraphBuffer paragraph, Grapheme* g) noexcept nogil:
        """Weigh whether the stop after the word at g is an abbreviation's, and leave a hint.

        A match is listed, or else a short new word before a small letter or a comma. It takes in
        its last stop if the sentence seems to go on.
        """
        cdef int flags = 0, kind = ABBREVIATION
        cdef Py_ssize_t k, n = _listed(paragraph, self.abbreviations, g, &flags)  # 0 if unlisted
        cdef const Grapheme* stop = g + n - 1 if n else word_stop(g)
        cdef Grapheme* after = <Grapheme*>stop + 1
        cdef WordStatistics stem
        cdef bint is_word  # whether the letters are an ordinary word without the stop
        cdef bint goes_on  # whether the sentence does
        if stop.kind != c"." or stop.spaced or stop == g or _binds_a_word(g - 1) and not n:
            return Match(NO_PATTERN, 0)
        if not after.spaced and (after.kind == c"." or (after.shape & LOWER and stop > g + 1)):
            return Match(NO_PATTERN, 0)  # an ellipsis, or a file name
        stem = stats_between(self.known, g, stop)
        if g.shape & UPPER:
            is_word = stem.count == FREQUENT and stem.capital < OFTEN and stop > g + 1
        else:
            is_word = stop > g + 1 and (
                stem.count > 1 or in_dictionary(paragraph, self.known, g, stop)
            )
        if after.role & RAISED:
            goes_on = False
        elif after.shape & (DIGIT | PAUSE | COLON):
            goes_on = n or (stop - g < 5 and not is_word and stem.count < 2)
        elif after.shape & LOWER and n:
            goes_on = not (is_word and _is_an_opener(self.known, after))
        elif after.shape & LOWER:
            goes_on = (
                (stop - g < 5 or not is_word) and not _is_an_opener(self.known, after)
                and not _sentence_starts_small(g)
            )
        else:  # before a name, such as St. Louis or J. Smith
            goes_on = (
                (n or (stop == g + 1 and g.shape & UPPER)) and not is_word
                and _is_a_name(paragraph, self.known, after)
            )
        if flags & LEADING and not after.shape & EDGE:
            goes_on, after.hint = True, NEVER
        elif goes_on:
            after.hint = UNLIKELY * (2 if n or not (is_word or stem.count) else 1)
        if goes_on and not (n or is_word or stem.count) and after.shape & (LOWER | PAUSE):
            n = stop + 1 - g if stop - g <= LONGEST_STEM else 0
        for k in range(n - 1):
            kind = INITIALS if g[k].kind == c"." else kind
        return Match(kind if n else NO_PATTERN, n if goes_on else n - 1)


def spelling_table(spellings):
    """Index spellings, with all their beginnings. Each maps to whether it is LEADING."""
    cdef KeyTable table = KeyTable()
    cdef uint64_t key
    for spelling, leading in spellings.items():
        key = 0
        for letter in " ".join(spelling.split()):
            key = combine(key, ord(letter))
            table.insert(key)
        if key:
            table.insert(key).number = LISTED | (LEADING if leading else 0)
    return table


cdef Py_ssize_t _listed(
    ParagraphBuffer paragraph, KeyTable table, const Grapheme* g, int* flags
) noexcept nogil:
    """The length of the longest listed spelling at g that ends at the edge of a word, or 0."""
    cdef uint64_t key = 0
    cdef Py_ssize_t i, found, n = 0, longest = 0
    while table.table.used and not g[n].shape & EDGE:
        if n and g[n].spaced:
            key = combine(key, c" ")
        for i in range(g[n].start, g[n].end if g[n].hash.value else 0):
            key = combine(key, character(paragraph.text, i))
        found, n = find(&table.table, key), n + 1
        if found < 0:
            break
        if found and not _is_mid_word(g + n):
            longest, flags[0] = n, found
    return longest


cdef inline bint _sentence_starts_small(const Grapheme* g) noexcept nogil:
    """Whether the sentence up to g starts with a small letter, so that the next one may too."""
    cdef bint small = False
    for _ in range(LOOK_BACK):
        small = g.shape & LOWER != 0 if g.shape & LETTER else small
        if g[-1].shape & EDGE or (g[-1].shape & STOP and g.spaced and g.hint >= 0):
            break
        g -= 1
    return small


cdef inline bint _is_an_opener(KnownWordIndex known, const Grapheme* g) noexcept nogil:
    """Whether the word at g often starts a sentence, as "The" does."""
    cdef WordStatistics stats = stats_between(known, g, word_stop(g))
    cdef bint odd_capital = g.shape & UPPER and stats.capital < OFTEN
    return stats.count > 2 and stats.starts + odd_capital >= OFTEN


cdef inline bint _is_a_name(
    ParagraphBuffer paragraph, KnownWordIndex known, const Grapheme* g
) noexcept nogil:
    """Whether the word at g has a capital that it would also have inside a sentence."""
    cdef WordStatistics stats = stats_between(known, g, word_stop(g))
    if not g.shape & UPPER or _is_an_opener(known, g):
        return False
    if stats.capital:
        return stats.capital > OFTEN
    return not (stats.count or in_dictionary(paragraph, known, g, word_stop(g)))


cdef Match _name(ParagraphBuffer paragraph, KnownWordIndex known, const Grapheme* g) noexcept nogil:
    """Match a file name, a domain, a code or a version."""
    cdef const Grapheme* extension = NULL
    cdef Py_ssize_t n = 0, dots = 0
    cdef int shapes = 0
    if _is_mid_word(g) or g.role & UNSPACED:
        return Match(NO_PATTERN, 0)
    while n < LONGEST_NAME and (n == 0 or _continues(g + n, ".-_")):
        extension = g + n + 1 if g[n].kind == c"." else NULL if g[n].kind == c"-" else extension
        dots, n = dots + (g[n].kind == c"."), n + 1
    if extension != NULL and dots > 1 and g + n > extension + 2:
        if g.shape & extension.shape & LOWER:  # as in os.path.exists
            return Match(FILE_NAME, n)
    if extension and _is_an_extension(known, extension, g + n):
        # In "i.e" and "12.a" the name is too short, and in "2.5kg" the extension starts a number.
        if extension - g > (2 if g + n - extension > 1 else 3):
            return Match(FILE_NAME, n)
    n = dots = 0  # It is no file name, so try a code.
    while n < LONGEST_NAME and (n == 0 or _continues(g + n, "._")):
        if g[n].kind == c"." and not g[n - 1].shape & g[n + 1].shape & DIGIT:
            break
        shapes |= DIGIT if g[n].kind == c"_" else g[n].shape  # an underscore makes a code too
        dots, n = dots + (g[n].kind == c"."), n + 1
    if not g.shape & (LOWER | UPPER):
        return Match(CODE if dots > 1 else NO_PATTERN, n)
    if _is(g + n, "+") and _is(g + n + 1, "+"):
        return Match(NO_PATTERN if _is(g + n + 2, "+") else CODE, n + 2)
    if n == 1 and _is(g + 1, "#") and not _is_mid_name(g + 2):
        return Match(CODE, 2)
    return Match(CODE if shapes & DIGIT else NO_PATTERN, n)


cdef bint _is_an_extension(
    KnownWordIndex known, const Grapheme* first, const Grapheme* stop
) noexcept nogil:
    """Whether what follows a stop is like "py" or "org", and not the start of another sentence."""
    cdef Py_ssize_t i
    if not first.shape & LETTER or _is_an_opener(known, first):
        return False
    for i in range(stop - first):
        if not ascii_of(first[i].hash) or first[i].shape & ~first.shape & (LOWER | UPPER):
            return False
    if first.shape & UPPER:
        return 1 < stop - first <= 4 and first[-2].shape & (UPPER | DIGIT) and not _is(stop, ".")
    return stop - first <= 4 or (stop - first <= 6 and not stats_between(known, first, stop).count)


cdef Match _marks(ParagraphBuffer paragraph, Grapheme* g) noexcept nogil:
    """Match a pattern that does not start with a letter or a digit."""
    cdef bint after_word = not g.spaced and g[-1].shape & ALPHANUMERIC
    cdef bint before_word
    cdef Py_ssize_t n = 1
    cdef int shapes = 0
    if g.role & RAISED:
        return _footnote(g)
    if g.kind == c"<" and g.spaced and _is(g + 1, "0") and g[2].spaced and not g[2].shape & LOWER:
        if character(paragraph.text, g[1].start) == c"3":  # the heart, <3
            return Match(EMOTICON, 2)
    if g.kind == c"<" and _tag_length(g):
        return Match(TAG, _tag_length(g))
    if g.kind == c"&":
        n += _is(g + 1, "#")
        while n < 10 and _is_mid_name(g + n) and ascii_of(g[n].hash):
            n += 1
        return Match(ENTITY if n > 2 and _is(g + n, ";") else NO_PATTERN, n + 1)
    if g.kind in (c"@", c"#") and (not after_word or (g[-1].fixed == JOIN and g[1].shape & LETTER)):
        while n < LONGEST_NAME and (_continues(g + n, "-") or _is(g + n, "_")):
            shapes, n = shapes | g[n].shape, n + 1
        if after_word:
            g.fixed = SPLIT
        return Match(LABEL if shapes & LETTER else NO_PATTERN, n)
    if _emoticon_length(g):
        return Match(EMOTICON, _emoticon_length(g))
    if (g.kind == c"_" or g.kind == c"*") and (g.spaced or g[-1].kind != g.kind):
        n += g.kind == c"*" and _is(g + 1, "*")
        if (g[n].spaced or g[n].kind != g.kind) and after_word != _is_mid_name(g + n):
            return Match(EMPHASIS, n)
        if g[n].spaced and not g.spaced and g[-1].shape & STOP:
            return Match(EMPHASIS, n)
    if after_word and _is(g, "[{"):  # an index or a footnote's mark, as in x[1]
        return Match(OPERATOR, 1)
    if g.role & MATH or (  # or != or ->
        ascii_of(g.hash) in (c"!", c"-") and _is(g + 1, "=" if g.kind == c"!" else ">")
    ):
        while n < 4 and g[n].role & MATH and not g[n].spaced:
            n += 1
        # A plus at one side of a word may be part of it, as in +33 and A+.
        before_word = _is_mid_name(g + n + _is(g + n, ".-($"))
        if n < 4 and (after_word or g.spaced or g[-1].shape & CLOSES) and (
            (before_word or g[n].spaced) and after_word + before_word > (g.kind == c"+")
        ):
            return Match(OPERATOR, n)
    return Match(NO_PATTERN, 0)


cdef Match _footnote(Grapheme* g) noexcept nogil:
    """Match a footnote's mark: raised, or else plain digits after a stop, as in "valid.12 Then"."""
    cdef Py_ssize_t n = 1
    if not g.role & RAISED:
        n += _is(g + 1, "0")
        if g[-2].shape & LOWER and g - word_start(g - 1) > 4 and g[n].spaced:
            return Match(FOOTNOTE if g[n].shape & (UPPER | EDGE) else NO_PATTERN, n)
        return Match(NO_PATTERN, 0)
    while n < LONGEST_NAME and not g[n].spaced and g[n + _is(g + n, ",")].role & RAISED:
        n += 1
    if g.spaced or _is_mid_name(g + n):
        return Match(NO_PATTERN, 0)
    if g.shape & DIGIT and (g[-1].shape & DIGIT or 0 < g - word_start(g) < 4):
        g.fixed = JOIN  # a power, as in 10³ and km²
        return Match(NO_PATTERN, 0)
    return Match(FOOTNOTE, n)


cdef Py_ssize_t _tag_length(Grapheme* g) noexcept nogil:
    """The length of the HTML or XML tag at g, or 0. A block's tag is hinted to end a sentence."""
    cdef char[16] name
    cdef Py_ssize_t size = 1, n = 1 + _is(g + 1, "/!")
    # It is a tag only if it is plain, like <b> and <br/>, or has a declaration or an attribute.
    cdef bint declared = _is(g + 1, "!"), plain = True
    if g[n].spaced or not (g[n].shape & LETTER and ascii_of(g[n].hash)):
        return 0
    while size < 14 and _continues(g + n, ":-"):
        name[size] = ascii_of(g[n].hash) or c"?"  # a zero would end the name early
        size, n = size + 1, n + 1
    if not (g[n].spaced or _is(g + n, "/>")):
        return 0
    while g[n].kind != c">":
        if n == LONGEST_TAG or g[n].kind == c"<" or g[n].shape & EDGE:
            return 0
        plain &= g[n].kind == c"/"
        declared |= g[n].kind == c"=" and not g[n].spaced
        n += 1
    if not (plain or declared):  # as in "x<y and y>z"
        return 0
    name[0], name[size], name[size + 1] = c" ", c" ", 0
    if strstr(BLOCK_TAGS, name):
        g.hint = CERTAIN
    return n + 1


cdef Py_ssize_t _emoticon_length(const Grapheme* g) noexcept nogil:
    """The length of the emoticon at g, or 0. Most have eyes, perhaps a nose, and a mouth."""
    cdef Py_ssize_t n = 1
    if g.kind == c":" or g.kind == c";" or (g.kind == c"=" and g.spaced):
        n += _is(g + 1, "-'^")
        if not _is(g + n, ")(dp/\\|*o][" if g.spaced else ")(dp" if n > 1 else ")("):
            return 0
        n += 1
        while n < 10 and g[n].hash.value == g[n - 1].hash.value and not g[n].spaced:
            n += 1
    elif g.kind in (c"^", c"-", c">", c"*") and _is(g + 1, "_") and _is(g + 2, "^-<*"):
        n = 3
    else:
        return 0
    return n if g[n].spaced or g[n].shape & (STOP | PAUSE | EMOJI) or _is(g + n, "<") else 0


cdef inline bint _is(const Grapheme* g, const char* marks) noexcept nogil:
    """Whether it is one of these, with no space before it. "0" stands for any digit."""
    return not g.spaced and ascii_of(g.hash) and strchr(marks, ascii_of(g.hash)) != NULL


cdef inline bint _is_mid_name(const Grapheme* g) noexcept nogil:
    """Whether it is a letter or digit of a script with spaces, with no space before it."""
    return g.shape & ALPHANUMERIC and not (g.spaced or g.role & (UNSPACED | RAISED))


cdef inline bint _is_mid_word(const Grapheme* g) noexcept nogil:
    return _is_mid_name(g) and g[-1].shape & ALPHANUMERIC and not g[-1].role & UNSPACED


cdef inline bint _continues(const Grapheme* g, const char* links) noexcept nogil:
    """Whether it is a letter or a digit in a name, or one of the links with such a one after it."""
    return _is_mid_name(g) or (_is(g, links) and _is_mid_name(g + 1))


cdef inline bint _binds_a_word(const Grapheme* mark) noexcept nogil:
    return _is(mark, "'-._") and mark[-1].shape & ALPHANUMERIC and _is_mid_name(mark + 1)


cdef int count_patterns(
    ParagraphBuffer paragraph, const uint8_t* gold, ExceptionCounts kinds
) except -1 nogil:
    """Count how often the gold boundaries contradict each kind of pattern."""
    cdef const Grapheme* g
    cdef Py_ssize_t i, n
    cdef bint wrong
    for i in range(paragraph.n_graphemes):
        g, n, wrong = &paragraph.graphemes[i], 1, False
        while g.pattern and g[n].fixed == JOIN:
            wrong, n = wrong or gold[g[n].start], n + 1
        if g.pattern >= OWN:
            kinds.add(g.pattern, wrong or not gold[g.start] or not (
                g[n].shape & EDGE or gold[g[n].start]
            ))
        elif g.pattern and (g.pattern != ABBREVIATION or g[n - 1].kind == c"."):
            kinds.add(g.pattern, wrong)
    return 0
