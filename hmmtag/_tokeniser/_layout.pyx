# cython: wraparound=True
# Without that directive, Cython warns of pointer[-1], which is simply the item before.
"""Reading the layout of a paragraph: its line ends, its list marks and its broken words.

A writer who wraps text ends a line only when the next word would not fit. So a line end means
nothing if the line is full and those around it run on in the same way. Otherwise it was meant, and
breaks the paragraph into blocks, which the later passes read one at a time. A treebank has no line
ends to learn from, so a doubtful one only adds fixed log odds to those of the sentence model.
"""

from hmmtag._tokeniser._paragraph cimport (
    ALPHANUMERIC, BREAK, CERTAIN, CLOSES, DASH, DIGIT, EMOJI, FREQUENT, JOIN, LETTER, LOWER, NEVER,
    OPENS, PAUSE, POSSIBLE, QUOTE, RAISED, SLIGHT, STOP, SYMBOL, UNLIKELY, UNSPACED, UPPER,
    Grapheme, Hash, KnownWordIndex, Line, ParagraphBuffer, WordStatistics, ascii_of, in_dictionary,
    joined, stats_between, stats_of, word_start, word_stop,
)
from hmmtag._words._spelling cimport character

cdef enum:
    NEAR = 6          # how many lines on each side are compared with a line
    NARROW = 40       # columns; lines below this width are often alike by chance
    WIDEST = 200      # columns; nobody wraps at more
    TRUSTED = 8       # so many lines in a row do not agree on a margin by chance
    LONGEST_ITEM = 3  # the most digits or letters in the number of a list's item
    SOFT_HYPHEN = 0xAD

cdef enum:  # How a line may start. A bullet is known by its kind of character, which is higher.
    UNMARKED
    NUMBERED  # 1. or (a)
    LABELLED  # a first word with a colon, as a speaker's name or a time has

cdef float NEARLY = 0.8  # in a proportional font, full lines have at least this share of the width

cdef struct Nearby:  # What the lines around a line end are like. All but two fields count lines.
    int width     # the length of the longest
    int runs      # nearly full lines whose sentence runs on into the next line
    int ragged    # those of them after which the next word would have fitted
    int shorts    # short lines with no stop, after which the next line starts with a small letter
    int complete  # short lines that seem complete; one with no punctuation at its end counts twice
    int marks     # lines that start with the same mark as the next line
    bint prose    # whether a sentence seems to end in the middle of a line


cdef void mark_line_ends(
    ParagraphBuffer paragraph, KnownWordIndex known, int lines, Margin* margin
) noexcept nogil:
    """Give a hint to the first grapheme of each line, and keep each list mark with its item."""
    cdef Line* line
    cdef Grapheme* first
    cdef Py_ssize_t i, k, n = paragraph.n_lines
    cdef int hint
    for i in range(n if lines == JUDGED and n > 1 else 0):
        _measure(paragraph.graphemes, known, &paragraph.lines[i])
    for i in range(n):
        line = &paragraph.lines[i]
        first, hint = &paragraph.graphemes[line.first], 0
        if i and lines == JUDGED and first.fixed != JOIN:
            hint = _judge(paragraph, line - 1, margin)
            first.hint = hint if hint == BREAK else min(first.hint + hint, <int>CERTAIN)
        if i == 0 or hint == BREAK:
            for k in range(1, min(_mark_length(first) + 1, line[1].first - line.first)):
                first[k].hint = NEVER
            if line.mark == LABELLED and (line[1].mark == LABELLED or (i and line[-1].mark)):
                for k in range(1, line[1].first - line.first):
                    if first[k].spaced:  # a speaker's name stays with the message
                        first[k].hint = NEVER
                        break


cdef int _judge(ParagraphBuffer paragraph, const Line* line, Margin* margin) noexcept nogil:
    """The hint for the end of a line that another follows: 0 if it means nothing, up to BREAK.

    full says that the next word would hardly have fitted, wrapped that the lines nearby look
    wrapped, verse that several of them seem complete, and exact that the margin is known to the
    character. The first rule that applies wins.
    """
    cdef const Line* low = max(<const Line*>paragraph.lines, line - NEAR)
    cdef const Line* high = min(<const Line*>paragraph.lines + paragraph.n_lines, line + NEAR + 1)
    cdef int hint = paragraph.graphemes[line[1].first].hint
    cdef Nearby near = _survey(line, low, high, paragraph.lines + paragraph.n_lines - 1)
    cdef bint full = line.needed > NEARLY * near.width, lower = line[1].lower
    cdef bint verse = near.complete > 2
    cdef bint exact = margin.trust >= TRUSTED and near.width < margin.limit
    cdef bint wrapped = (
        near.runs > near.shorts + (near.complete > 4) and near.width <= WIDEST
        and (near.width >= NARROW or near.prose)
    )
    if _ends_a_heading(line, full) or _next_is_an_item(line, &near, full):
        return BREAK
    if wrapped and full and lower and line.runs_on and line.several_words:
        _learn_margin(margin, line)
    # Signs that the line was only wrapped.
    if hint == NEVER or (lower and line[1].before.page) or _has_a_hanging_indent(line):
        return 0
    if lower and wrapped and full and not (exact and verse):
        return 0
    if margin.trust > (0 if wrapped else 1) and _meets_the_margin(line, margin):
        return 2 * SLIGHT if verse else 0  # a paragraph may still end at the margin
    if line[1].before.page:
        return POSSIBLE
    if wrapped and full and not exact:
        return 0 if line.needed > near.width else SLIGHT if near.ragged else POSSIBLE
    # The line stops short, so its end was meant unless the sentence seems to go on.
    if line.closed:
        return 0 if hint < UNLIKELY and lower and not verse else BREAK
    if not exact and line.length <= WIDEST:
        if (line > low and _runs_on_alike(line - 1, line)) or _runs_on_alike(line + 1, line):
            return POSSIBLE
        if full and high - low <= 3 and near.width >= NARROW:
            return POSSIBLE  # too few lines to tell
        if lower and not verse and _is_inside_a_sentence(line, low, high):
            return 0
    return POSSIBLE if _dangles_alone(line, &near) else BREAK


cdef inline bint _ends_a_heading(const Line* line, bint full) noexcept nogil:
    return line.mark == c"#" and not full and line[1].mark != LABELLED


cdef inline bint _next_is_an_item(const Line* line, const Nearby* near, bint full) noexcept nogil:
    """Whether the next line starts an item of a list, or a speaker's turn.

    A mark may come first in a line by chance, so it must recur or follow a short line. A word
    with a colon is commoner by chance, and needs others like it as well.
    """
    if line[1].mark == LABELLED and line.mark != LABELLED:
        return near.marks > 2
    return line[1].mark and (near.marks > 1 or not full)


cdef inline bint _has_a_hanging_indent(const Line* line) noexcept nogil:
    """Whether an item of a list goes on in the next line, further to the right."""
    return (
        line.mark and not line.closed and line[1].lower
        and line[1].before.indent > line.before.indent
    )


cdef inline bint _meets_the_margin(const Line* line, const Margin* margin) noexcept nogil:
    return line.length < margin.limit and line.needed > margin.least


cdef inline bint _dangles_alone(const Line* line, const Nearby* near) noexcept nogil:
    """Whether a line ends in a comma or a word like "the", and few around it seem complete."""
    return line.dangles and near.complete <= (4 if line[1].lower or not line.bare else 2)


cdef inline void _learn_margin(Margin* margin, const Line* line) noexcept nogil:
    """Compare a wrapped line with the margin, and start afresh when trust in that is used up."""
    cdef int least = max(margin.least, line.length), limit = min(margin.limit, line.needed)
    if least < limit:
        margin[0] = Margin(least, limit, min(margin.trust + 1, 3 * TRUSTED))
    elif margin.trust > TRUSTED:
        margin.trust -= TRUSTED
    else:
        margin[0] = Margin(line.length, line.needed, 1)


cdef Nearby _survey(
    const Line* line, const Line* low, const Line* high, const Line* last
) noexcept nogil:
    """Sum up the lines low:high around a line. last is the last line of the paragraph."""
    cdef Nearby near = Nearby(line.length, 0, 0, 0, 0, 0, False)
    cdef const Line* other
    cdef bint full
    cdef Py_ssize_t i
    for i in range(high - low):
        other = low + i
        if other.several_words:  # a single long word may stick out of any margin
            near.width = max(near.width, other.length)
        near.marks += other.mark == line[1].mark
        near.prose |= other.inner_stop
    for i in range(min(high, last) - low):
        other = low + i
        if other[1].mark:
            continue
        full = other.needed > NEARLY * near.width
        if not other.runs_on:
            near.complete += 1 + other.bare if not full or near.width < NARROW else 0
        elif full:
            near.runs += 1
            near.ragged += other.needed <= near.width and other != line
        elif not other.dangles:
            near.shorts += 1
    return near


cdef inline bint _runs_on_alike(const Line* neighbour, const Line* line) noexcept nogil:
    """Whether a neighbour is wrapped at about a line's length, though longer lines are near."""
    return (
        neighbour.runs_on and neighbour[1].lower and NARROW <= line.length <= WIDEST
        and neighbour.needed > line.length and line.needed > neighbour.length
    )


cdef bint _is_inside_a_sentence(const Line* line, const Line* low, const Line* high) noexcept nogil:
    """Whether lines that start in lower case lead from a capital, past this line, to a stop."""
    cdef const Line* first = line
    cdef const Line* last = line + 1
    while first > low and first.lower and not (first.inner_stop or first[-1].closed):
        first -= 1
    while last + 1 < high and last[1].lower and not (last.inner_stop or last.closed):
        last += 1
    return (first.inner_stop or not first.lower) and (last.inner_stop or last.closed)


cdef void _measure(const Grapheme* graphemes, KnownWordIndex known, Line* line) noexcept nogil:
    """Fill in all that `read` left out of a line."""
    cdef const Grapheme* first = &graphemes[line.first]
    cdef const Grapheme* following = &graphemes[line[1].first]
    cdef const Grapheme* last = following - 1
    cdef const Grapheme* g
    cdef int shapes = 0, columns = 2 if last.role & following.role & UNSPACED else 1
    cdef Py_ssize_t i, mark_length = _mark_length(first)
    cdef WordStatistics stats = stats_between(known, word_start(following), following)
    cdef bint never_last = stats.count == FREQUENT and stats.closes == 1  # the lowest bucket
    line.dangles = never_last or last.shape & (PAUSE | OPENS) != 0
    line.bare = last.shape & ALPHANUMERIC != 0
    while last > first and (last.shape & (QUOTE | CLOSES | EMOJI) or last.role & RAISED):
        last -= 1
    line.closed = last.shape & STOP != 0
    line.lower = first.shape & LOWER != 0
    line.mark = UNMARKED if not mark_length else first.kind if mark_length == 1 else NUMBERED
    if first.kind == c"#" and mark_length:
        line.mark = c"#"
    for i in range(last - first):
        g = first + i
        if not (line.mark or line.several_words) and g.kind == c":" and g > first:
            line.mark = LABELLED
        if g[1].spaced or g.role & UNSPACED:
            line.several_words = True
            line.inner_stop |= g.shape & STOP != 0 and i > mark_length
        shapes |= g.shape
    line.length = line.before.indent + columns * (following[-1].end - first.start)
    g = following
    while g < following + WIDEST and not (g[1].spaced or g.role & UNSPACED):
        g += 1
    line.needed = line.length + following.spaced + columns * (g.end - following.start)
    if following.shape & UPPER and shapes & LOWER:  # in a line of capitals, one more says nothing
        line.runs_on = line.bare & line.dangles
    else:
        line.runs_on = following.shape & LETTER != 0 and not line.closed


cdef Py_ssize_t _mark_length(const Grapheme* g) noexcept nogil:
    """The number of graphemes in the list mark that starts here, or 0.

    A mark is a bullet, a dash or a run of #, or else numbers or letters as in 1. 2.3. (a) iv) [4].
    A space follows it.
    """
    cdef Py_ssize_t first, n = 0
    if g.shape & (DASH | SYMBOL | EMOJI):
        while g.kind == c"#" and g[n + 1].kind == c"#" and not g[n + 1].spaced:
            n += 1
        return n + 1 if g[n + 1].spaced and g.kind != c">" else 0
    n = g.shape & OPENS != 0
    while n < 4 * LONGEST_ITEM:
        first = n
        n += g[n].shape & (LOWER | UPPER | DIGIT) != 0
        while first < n < first + LONGEST_ITEM and not g[n].spaced and (
            g[n].shape & g[first].shape & DIGIT or (_is_roman(g + first) and _is_roman(g + n))
        ):
            n += 1
        if n == first or g[n].spaced or not (g[n].kind == c"." or g[n].shape & CLOSES):
            return 0
        n += 1
        if g[n].spaced or not g[n].shape & DIGIT:
            break
    return n if g[n].spaced else 0


cdef inline bint _is_roman(const Grapheme* g) noexcept nogil:
    return ascii_of(g.hash) in (c"i", c"v", c"x")


# Words that were broken at the end of a line


cdef void join_broken_words(ParagraphBuffer paragraph, KnownWordIndex known) noexcept nogil:
    """Close up each line end that follows a word's hyphen, and hide the hyphen unless it belongs.

    A hidden hyphen becomes a letter that spells nothing, so the word has the hash of its true form.
    """
    cdef Grapheme* right
    cdef Grapheme* hyphen
    cdef Py_ssize_t i
    cdef int code
    for i in range(1, paragraph.n_lines):
        right = &paragraph.graphemes[paragraph.lines[i].first]
        hyphen = right - 1
        if not right.shape & ALPHANUMERIC or right.role & UNSPACED or _mark_length(right):
            continue
        code = character(paragraph.text, hyphen.end - 1)
        if code == SOFT_HYPHEN and hyphen.shape & LETTER:
            right.spaced, right.fixed = False, JOIN
        elif _is_hyphen(code) and not hyphen.spaced and hyphen[-1].shape & ALPHANUMERIC:
            right.spaced = False
            if hyphen[-1].shape & right.shape & LETTER:
                _weigh_hyphen(paragraph, known, hyphen)
        if not right.spaced:
            right.hint = NEVER


cdef inline bint _is_hyphen(int code) noexcept nogil:
    """Whether it is the hyphen of ASCII or of Unicode. words.py has the same list."""
    return code == c"-" or code == 0x2010


cdef void _weigh_hyphen(
    ParagraphBuffer paragraph, KnownWordIndex known, Grapheme* hyphen
) noexcept nogil:
    """Hide a hyphen, unless the words that are known show that it belongs."""
    cdef Grapheme kept = hyphen[0]
    cdef Grapheme* right = hyphen + 1
    cdef const Grapheme* first = word_start(hyphen)
    cdef const Grapheme* stop = word_stop(right)
    cdef int hyphenated = _familiarity(paragraph, known, first, stop), whole
    cdef bint belongs, productive = _as_compound(known, first, right, hyphen) > 2
    hyphenated += _as_compound(known, first, stop, hyphen)
    hyphen.hash, hyphen.kind, hyphen.shape = Hash(0, 1), right.kind, right.shape
    whole = _familiarity(paragraph, known, first, stop)
    if right.shape & UPPER and hyphen[-1].shape & LOWER:
        belongs = not stats_between(known, first, stop).count  # Anglo-Saxon, but McDonald
    elif first + 1 == hyphen:  # nobody breaks off a single letter
        belongs = True
    elif whole or hyphenated:
        belongs = hyphenated + (productive and hyphenated > 0) > whole
    elif stats_between(known, right, stop).conjunction and stop.spaced:  # pre- and post-war
        belongs, right.spaced, right.hint = True, True, NEVER
    else:
        # A compound of words, or one that has another hyphen, is broken at a hyphen.
        belongs = (
            (stop.kind == c"-" and not stop.spaced)
            or (first[-1].kind == c"-" and not first.spaced)
            or (_is_a_word(paragraph, known, first, hyphen)
                and _is_a_word(paragraph, known, right, stop))
        )
    if belongs:
        hyphen[0] = kept
    else:
        hyphen.fixed = right.fixed = JOIN


cdef inline int _as_compound(
    KnownWordIndex known, const Grapheme* first, const Grapheme* stop, const Grapheme* hyphen
) noexcept nogil:
    """How often the treebank's text has "well-known", or "well-", though it may cut them up.

    Training lists those among the known words, with one more hyphen at the end.
    """
    cdef Hash hash = Hash(0, 1)
    while first < stop:
        hash, first = joined(hash, first.hash), first + 1
    return stats_of(known, joined(hash, hyphen.hash).value).count


cdef inline int _familiarity(
    ParagraphBuffer paragraph, KnownWordIndex known, const Grapheme* first, const Grapheme* stop
) noexcept nogil:
    """0 for an unknown word, and more the more often the treebank has it."""
    return stats_between(known, first, stop).count + in_dictionary(paragraph, known, first, stop)


cdef inline bint _is_a_word(
    ParagraphBuffer paragraph, KnownWordIndex known, const Grapheme* first, const Grapheme* stop
) noexcept nogil:
    """A short piece is often a word by chance, so it must be a familiar one."""
    return _familiarity(paragraph, known, first, stop) > (0 if stop - first > 3 else 2)
