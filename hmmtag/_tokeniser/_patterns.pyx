# cython: wraparound=True
# Without that directive, Cython warns of pointer[-1], which is simply the item before.
"""Finding what a treebank is too small to teach: handles, file names, markup and the like.

These are written alike in every language, so a pattern fixes their gaps before the token model
sees them. Training counts how often the treebank disagrees with each kind of pattern, and drops a
kind that it contradicts many times. Listed abbreviations and a user's own tokens are found here
too. _patterns.pxd lists the kinds. Each has a function here, which tests whether it starts at g.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport strchr, strstr

from hmmtag._tokeniser._paragraph cimport (
    ADDRESS, ALPHANUMERIC, CERTAIN, CLOSES, COLON, DIGIT, EDGE, EMOJI, FREQUENT, JOIN, LETTER,
    LOWER, MATH, NEVER, OFTEN, PAUSE, RAISED, SPLIT, STOP, UNLIKELY, UNSPACED, UPPER,
    ExceptionCounts, Grapheme, Hash, KnownWordIndex, LineEnds, ParagraphBuffer, WordStatistics,
    ascii_of, in_dictionary, joined, stats_between, word_start, word_stop,
)
from hmmtag._util._memory cimport KeyTable, find
from hmmtag._words._spelling cimport Text, character, combine, text_of

from hmmtag._tokeniser.characters import learn_characters
from hmmtag._words.variants import normalise

cdef extern from "Python.h" nogil:
    int Py_UNICODE_TODIGIT(uint32_t character)

cdef enum:
    LONGEST_NAME = 64  # graphemes, in a label, a file name or a code
    LONGEST_STEM = 5   # letters, in an abbreviation that is not listed
    LOOK_BACK = 400  # the most graphemes that are searched for the start of a sentence
    LONGEST_TAG = 400

cdef Match NO_MATCH = Match(NO_PATTERN, 0)
# The HTML elements that stand on lines of their own. The headings h1 to h6 are all "h#".
cdef const char* BLOCK_TAGS = " blockquote br dd div dt h# hr li ol p pre table td th title tr ul "


@cython.final
cdef class PatternFinder:
    """Fixes the gaps of the given kinds of pattern. The tables come from `spelling_table`."""

    def __init__(
        self, KnownWordIndex known, kinds, KeyTable abbreviations, KeyTable own,
        bint before_format_4=False,
    ):
        self.known, self.abbreviations, self.own = known, abbreviations, own
        self.before_format_4 = before_format_4
        self.obeyed = sum([1 << kind for kind in set(kinds)])

    cdef void mark(self, ParagraphBuffer paragraph) noexcept nogil:
        """Find the patterns from left to right."""
        cdef Grapheme* g = paragraph.graphemes
        cdef Grapheme* end = g + paragraph.n_graphemes
        cdef const Grapheme* stop
        cdef Match match
        while g < end and (self.obeyed or self.own.table.used):
            match, stop = NO_MATCH, word_stop(g)
            if self.own.table.used:
                match = self._own(paragraph, g)
            if self.obeyed and not match.kind and not (stop > g and stop.spaced):
                match = self._pattern(paragraph, g)
            if match.kind == OWN or (match.kind and self.obeyed >> match.kind & 1):
                _fix_gaps(g, match)
            g += max(match.length, 1) if match.kind else max(stop - g, 1)

    cdef void mark_first_word(self, ParagraphBuffer block) noexcept nogil:
        """Match a user's token again at the start of a block, which `mark` could not yet see."""
        cdef Grapheme* g = block.graphemes
        while not g.shape & (LETTER | EDGE):
            g += 1
        if self.own.table.used and g.shape & UPPER and g.fixed != JOIN:
            _fix_gaps(g, self._own(block, g))

    cdef Match _pattern(self, ParagraphBuffer paragraph, Grapheme* g) noexcept nogil:
        """Match the pattern that g can start. Where it can start several, the first wins."""
        cdef Match match
        if g.role & RAISED:
            return _raised_footnote(g)
        if g.shape & DIGIT and _is(g - 1, ".") and not g.spaced:
            return _plain_footnote(g)
        if g.shape & ALPHANUMERIC:
            match = self._abbreviation(paragraph, g)
            if match.kind or _is_mid_word(g) or g.role & UNSPACED:
                return match
            match = _file_name(self.known, g)
            return match if match.kind else _code(g)
        if g.kind == c"&":
            return _entity(g)
        if g.kind == c"@" or g.kind == c"#":
            return _label(g)
        match = _emoticon(paragraph.text, g)
        if not match.kind:
            match = _tag(g) if g.kind == c"<" else _emphasis(g, self.before_format_4)
        return match if match.kind else _operator(g)

    cdef Match _own(self, ParagraphBuffer paragraph, Grapheme* g) noexcept nogil:
        """Match a user's token, unless it is part of a longer word or of a longer run of marks.

        One in lower case also matches with a capital at the start of a sentence. A single mark is
        left to the token model, or a listed stop would cut every number and end no sentence.
        """
        cdef int flags
        cdef Py_ssize_t n
        if _is_mid_word(g):
            return NO_MATCH
        n = _listed(paragraph, self.own, g, g.shape & UPPER, &flags)
        if g.shape & UPPER and _may_start_a_sentence(g):
            n = max(n, _listed(paragraph, self.own, g, False, &flags))
        if not n or (word_stop(g) == g + n and (_binds_a_word(g - 1) or _binds_a_word(g + n))):
            return NO_MATCH  # "can" leaves "can't" alone
        if not flags & HAS_LETTERS:
            return NO_MATCH if n == 1 or _repeats(g) or _repeats(g + n) else Match(OWN, n)
        if g[n - 1].shape & STOP and not _is_an_opener(self.known, g + n):
            g[n].hint = NEVER
        return Match(OWN, n)

    cdef Match _abbreviation(self, ParagraphBuffer paragraph, Grapheme* g) noexcept nogil:
        """Weigh whether the stop after the word at g is an abbreviation's, and leave a hint.

        A match is listed, or else a short new word before a small letter or a comma. It takes in
        its last stop if the sentence seems to go on.
        """
        cdef int flags = 0, kind = ABBREVIATION
        cdef Py_ssize_t k, n = _listed(paragraph, self.abbreviations, g, g.shape & UPPER, &flags)
        cdef const Grapheme* stop = g + n - 1 if n else word_stop(g)
        cdef Grapheme* after = <Grapheme*>stop + 1
        cdef WordStatistics stem
        cdef bint is_word  # whether the letters are an ordinary word without the stop
        cdef bint goes_on  # whether the sentence does
        if stop.kind != c"." or stop.spaced or stop == g or _binds_a_word(g - 1) and not n:
            return NO_MATCH
        if not after.spaced and (after.kind == c"." or (after.shape & LOWER and stop > g + 1)):
            return NO_MATCH  # an ellipsis, or a file name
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


cdef inline void _fix_gaps(Grapheme* g, Match match) noexcept nogil:
    cdef Py_ssize_t k
    g.pattern = match.kind or g.pattern
    for k in range(1, match.length):
        g[k].fixed = JOIN
    if match.kind >= OWN:
        g.fixed = g[match.length].fixed = SPLIT


def spelling_table(spellings):
    """Index spellings, with all their beginnings. Each maps to whether it is LEADING.

    They are read as any text is, so they match whatever `normalise` takes for the same word.
    """
    cdef KeyTable table = KeyTable()
    cdef ParagraphBuffer paragraph = ParagraphBuffer()
    cdef LineEnds ends = LineEnds(0, 0, 0, 0, 0)
    cdef const Grapheme* g
    cdef Hash key
    for spelling, leading in spellings.items():
        if not (spelling := " ".join(normalise(spelling).split())):
            continue
        learn_characters(spelling)
        paragraph.read(text_of(spelling), 0, len(spelling), &ends)
        key, g = Hash(0, 1), paragraph.graphemes
        while not g.shape & EDGE:
            key, g = _spelled_on(key, paragraph.text, g, g.shape & UPPER), g + 1
            table.insert(combine(key.value, 0))
        table.insert(combine(key.value, 0)).number |= (
            LISTED | LEADING * leading | HAS_LETTERS * any(map(str.isalnum, spelling))
        )
    return table


cdef inline Hash _spelled_on(Hash key, Text text, const Grapheme* g, bint capital) noexcept nogil:
    """Add a grapheme to the key of a spelling, with what its hash leaves out: case and digits."""
    cdef Py_ssize_t i
    if not g.hash.value:  # a hidden hyphen
        return key
    if g.spaced and key.value:
        key.value = combine(key.value, c" ")
    if capital:
        key.value = combine(key.value, UPPER)
    if g.shape & DIGIT:
        key.value = combine(key.value, Py_UNICODE_TODIGIT(character(text, g.start)))
    for i in range(g.start, g.end if g.shape & ADDRESS else 0):  # all addresses have one hash
        key.value = combine(key.value, character(text, i))
    return joined(key, g.hash)


cdef Py_ssize_t _listed(
    ParagraphBuffer paragraph, KeyTable table, const Grapheme* g, bint capital, int* flags
) noexcept nogil:
    """The length of the longest listed spelling at g that ends at the edge of a word, or 0.

    capital says whether the first letter is to be read as one.
    """
    cdef Hash key = Hash(0, 1)
    cdef Py_ssize_t found, n = 0, longest = 0
    while table.table.used and not g[n].shape & EDGE:
        key = _spelled_on(key, paragraph.text, g + n, g[n].shape & UPPER if n else capital)
        found, n = find(&table.table, combine(key.value, 0)), n + 1
        if found < 0:
            break
        if found and not _is_mid_word(g + n):
            longest, flags[0] = n, found
    return longest


cdef inline bint _may_start_a_sentence(const Grapheme* g) noexcept nogil:
    """Whether no word stands between g and the paragraph's start or a stop that may end one."""
    for _ in range(LOOK_BACK):
        if g[-1].shape & EDGE or (g[-1].shape & STOP and g.hint >= 0) or g.hint == CERTAIN:
            return True
        if g[-1].shape & LETTER and g[-1].fixed != JOIN:
            break
        g -= 1
    return False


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


cdef Match _file_name(KnownWordIndex known, const Grapheme* g) noexcept nogil:
    """main.py, example.org, os.path.exists"""
    cdef const Grapheme* extension = NULL
    cdef Py_ssize_t n = 0, dots = 0
    while n < LONGEST_NAME and (n == 0 or _continues(g + n, ".-_")):
        extension = g + n + 1 if g[n].kind == c"." else NULL if g[n].kind == c"-" else extension
        dots, n = dots + (g[n].kind == c"."), n + 1
    if extension == NULL:
        return NO_MATCH
    if dots > 1 and g + n > extension + 2 and g.shape & extension.shape & LOWER:
        return Match(FILE_NAME, n)
    # In "i.e" and "12.a" the name is too short, and in "2.5kg" the extension starts a number.
    if extension - g <= (2 if g + n - extension > 1 else 3):
        return NO_MATCH
    return _match(FILE_NAME, n, _is_an_extension(known, extension, g + n))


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


cdef Match _code(const Grapheme* g) noexcept nogil:
    """BRCA1, max_len, C++, F#, 3.11.2"""
    cdef Py_ssize_t n = 0, dots = 0
    cdef bint coded = False  # whether it has a digit or an underscore
    while n < LONGEST_NAME and (n == 0 or _continues(g + n, "._")):
        if g[n].kind == c"." and not g[n - 1].shape & g[n + 1].shape & DIGIT:
            break
        coded |= g[n].kind == c"_" or g[n].shape & DIGIT != 0
        dots, n = dots + (g[n].kind == c"."), n + 1
    if not g.shape & (LOWER | UPPER):
        return _match(CODE, n, dots > 1)
    if _is(g + n, "+") and _is(g + n + 1, "+"):
        return _match(CODE, n + 2, not _is(g + n + 2, "+"))
    if n == 1 and _is(g + 1, "#") and not _is_mid_name(g + 2):
        return Match(CODE, 2)
    return _match(CODE, n, coded)


cdef Match _entity(const Grapheme* g) noexcept nogil:
    """&amp; and &#38;"""
    cdef Py_ssize_t n = 1 + _is(g + 1, "#")
    while n < 10 and _is_mid_name(g + n) and ascii_of(g[n].hash):
        n += 1
    return _match(ENTITY, n + 1, n > 2 and _is(g + n, ";"))


cdef Match _label(Grapheme* g) noexcept nogil:
    """@ann_k9 and #topic. One may follow another with no space, as in #one#two."""
    cdef Py_ssize_t n = 1
    cdef int shapes = 0
    if _follows_a_word(g):
        if g[-1].fixed != JOIN or not g[1].shape & LETTER:
            return NO_MATCH
        g.fixed = SPLIT
    while n < LONGEST_NAME and (_continues(g + n, "-") or _is(g + n, "_")):
        shapes, n = shapes | g[n].shape, n + 1
    return _match(LABEL, n, shapes & LETTER)


cdef Match _emphasis(const Grapheme* g, bint before_format_4) noexcept nogil:
    """The marks of _this_ and **this**, which touch a word on one side only, or follow a stop."""
    if not (g.kind == c"_" or g.kind == c"*") or (g[-1].kind == g.kind and not g.spaced):
        return NO_MATCH
    cdef Py_ssize_t n = 1, longest = 1 + (g.kind == c"*") if before_format_4 else 3
    while n < longest and _repeats(g + n):
        n += 1
    if (g[n].spaced or g[n].kind != g.kind) and _follows_a_word(g) != _is_mid_name(g + n):
        return Match(EMPHASIS, n)
    return _match(EMPHASIS, n, g[n].spaced and not g.spaced and g[-1].shape & STOP)


cdef Match _operator(const Grapheme* g) noexcept nogil:
    """The signs in x<=1, a != b and a->b, and the bracket of x[1]."""
    cdef bint after_word = _follows_a_word(g), before_word
    cdef Py_ssize_t n = 1
    if after_word and _is(g, "[{"):
        return Match(OPERATOR, 1)
    if not (g.role & MATH or (
        ascii_of(g.hash) in (c"!", c"-") and _is(g + 1, "=" if g.kind == c"!" else ">")
    )):
        return NO_MATCH
    while n < 4 and g[n].role & MATH and not g[n].spaced:
        n += 1
    before_word = _is_mid_name(g + n + _is(g + n, ".-($"))
    if not (after_word or g.spaced or g[-1].shape & CLOSES) or not (before_word or g[n].spaced):
        return NO_MATCH
    # A plus at one side of a word may be part of it, as in +33 and A+.
    return _match(OPERATOR, n, n < 4 and after_word + before_word > (g.kind == c"+"))


cdef Match _plain_footnote(const Grapheme* g) noexcept nogil:
    """One or two digits after the stop of a long word, as in "valid.12 Then"."""
    cdef Py_ssize_t n = 1 + _is_digit(g + 1)
    cdef bint after_word = g[-2].shape & LOWER and g - word_start(g - 1) > 4
    return _match(FOOTNOTE, n, after_word and g[n].spaced and g[n].shape & (UPPER | EDGE))


cdef Match _raised_footnote(Grapheme* g) noexcept nogil:
    """The marks in valid¹² and valid¹,³, but not a power, as in 10³ and km²."""
    cdef Py_ssize_t n = 1
    while n < LONGEST_NAME and not g[n].spaced and g[n + _is(g + n, ",")].role & RAISED:
        n += 1
    if g.spaced or _is_mid_name(g + n):
        return NO_MATCH
    if g.shape & DIGIT and (g[-1].shape & DIGIT or 0 < g - word_start(g) < 4):
        g.fixed = JOIN
        return NO_MATCH
    return Match(FOOTNOTE, n)


cdef Match _tag(Grapheme* g) noexcept nogil:
    """A tag of HTML or XML. That of a block is hinted to end a sentence."""
    cdef char[16] name
    cdef Py_ssize_t size = 1, n = 1 + _is(g + 1, "/!")
    # It is a tag only if it is plain, like <b> and <br/>, or has a declaration or an attribute.
    cdef bint declared = _is(g + 1, "!"), plain = True
    if g[n].spaced or not (g[n].shape & LETTER and ascii_of(g[n].hash)):
        return NO_MATCH
    while size < 14 and _continues(g + n, ":-"):
        name[size] = c"#" if _is_digit(g + n) else ascii_of(g[n].hash) or c"?"
        size, n = size + 1, n + 1
    if not (g[n].spaced or _is(g + n, "/>")):
        return NO_MATCH
    while g[n].kind != c">":
        if n == LONGEST_TAG or g[n].kind == c"<" or g[n].shape & EDGE:
            return NO_MATCH
        plain &= g[n].kind == c"/"
        declared |= g[n].kind == c"=" and not g[n].spaced
        n += 1
    if not (plain or declared):  # as in "x<y and y>z"
        return NO_MATCH
    name[0], name[size], name[size + 1] = c" ", c" ", 0
    if strstr(BLOCK_TAGS, name):
        g.hint = CERTAIN
    return Match(TAG, n + 1)


cdef Match _emoticon(Text text, const Grapheme* g) noexcept nogil:
    """The heart <3, a face such as ^_^, or eyes with perhaps a nose and then a mouth."""
    cdef Py_ssize_t n = 1
    if g.kind == c"<" and g.spaced and _is_digit(g + 1) and character(text, g[1].start) == c"3":
        return _match(EMOTICON, 2, g[2].spaced and not g[2].shape & LOWER)
    if g.kind == c":" or g.kind == c";" or (g.kind == c"=" and g.spaced):
        n += _is(g + 1, "-'^")
        if not _is(g + n, ")(dp/\\|*o][" if g.spaced else ")(dp" if n > 1 else ")("):
            return NO_MATCH
        n += 1
        while n < 10 and _repeats(g + n):
            n += 1
    elif g.kind in (c"^", c"-", c">", c"*") and _is(g + 1, "_") and _is(g + 2, "^-<*"):
        n = 3
    else:
        return NO_MATCH
    return _match(
        EMOTICON, n, g[n].spaced or g[n].shape & (STOP | PAUSE | EMOJI) or _is(g + n, "<")
    )


cdef inline Match _match(int kind, Py_ssize_t length, bint holds) noexcept nogil:
    return Match(kind, length) if holds else NO_MATCH


cdef inline bint _is(const Grapheme* g, const char* marks) noexcept nogil:
    """Whether it is one of these, with no space before it."""
    return not g.spaced and ascii_of(g.hash) and strchr(marks, ascii_of(g.hash)) != NULL


cdef inline bint _is_digit(const Grapheme* g) noexcept nogil:
    return not g.spaced and g.shape & DIGIT and ascii_of(g.hash)


cdef inline bint _repeats(const Grapheme* g) noexcept nogil:
    return not g.spaced and g.hash.value == g[-1].hash.value


cdef inline bint _follows_a_word(const Grapheme* g) noexcept nogil:
    return not g.spaced and g[-1].shape & ALPHANUMERIC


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
