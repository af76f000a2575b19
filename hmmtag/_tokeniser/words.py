"""From the tokens that the passes found to the words of a batch."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from numpy.typing import NDArray

from hmmtag._tokeniser._paragraph import UNSPACED
from hmmtag._tokeniser._segmenter import CLOSED_UP, HYPHEN_HIDDEN
from hmmtag._tokeniser._words import number_words, weigh_readings
from hmmtag._tokeniser.characters import INVISIBLE, describe, readable
from hmmtag._tokeniser.multiword import Rule, expand
from hmmtag._util.arrays import Floats
from hmmtag._words.batch import TextBatch
from hmmtag._words.text import NumberedWords

LINE_END = re.compile("[\n\v\f\r\x85\u2028\u2029]")
_SPACE = re.compile(r"\s+")
_BROKEN = re.compile(rf"(?:\xad|([-\u2010]))(?=\s*?{LINE_END.pattern})\s+")

# Scores each of some short runs of words. The score is added to the rule classifier's log odds.
Judge = Callable[[NumberedWords], Floats]


def make_batch(
    text: str,
    offset: int,
    tokens: NDArray[Any],
    rules: Sequence[Rule],
    judge: Judge | None,
    points: str | None,
    **whose: Any,
) -> TextBatch:
    """Turn the segmenter's tokens into words. A judge first decides the doubtful readings.

    points is as for `readable`. whose are the fields of the batch that say which texts it holds.
    """

    def words_of(token: str, rule: int, has_space: int) -> list[tuple[str, int, int]]:
        form = _spell(token, has_space) if has_space else token
        if rule < 0:
            return [(form, 0, 0)]
        words, cuts = expand(read := readable(form, points), rules[rule])
        if read != form and (cuts or len(words) == 1):
            words = [form[start:end].strip() for start, end in pairwise(cuts or [0, len(form)])]
        elif read != form:
            words = [word.replace(INVISIBLE, "") or word for word in words]
        if has_space or not cuts:
            return [(word, 0, 0) for word in words]
        return [(word, cuts[i], cuts[-1] - cuts[i + 1]) for i, word in enumerate(words)]

    if judge:
        weigh_readings(text, tokens, words_of, judge)
    words, start, end, token_start, new_paragraph = number_words(text, offset, tokens, words_of)
    return TextBatch(words, text, offset, start, end, token_start, new_paragraph, **whose)


def _spell(token: str, has_space: int) -> str:
    """Return the form of a token that has white space in it. _segmenter.pxd explains has_space."""
    if has_space & (CLOSED_UP | HYPHEN_HIDDEN):
        token = _BROKEN.sub("" if has_space & HYPHEN_HIDDEN else r"\1", token)
    return _SPACE.sub(_space_in_a_form, token)


def _space_in_a_form(space: re.Match[str]) -> str:
    """Return what white space inside a token becomes in its form.

    A single space of any width is kept. A line end within a script that has no spaces is dropped.
    Anything else becomes one plain space.
    """
    if len(space[0]) == 1 and space[0] >= " " and not LINE_END.match(space[0]):
        return space[0]
    before, after = space.string[space.start() - 1], space.string[space.end()]
    unspaced = describe(before).role & describe(after).role & UNSPACED
    return "" if unspaced and LINE_END.search(space[0]) else " "
