"""The tokeniser's output: whole sentences, as arrays with a value for each word."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._tokeniser._batch import number_words, weigh_readings
from hmmtag._tokeniser._paragraph import UNSPACED
from hmmtag._tokeniser._segmenter import CLOSED_UP, HYPHEN_HIDDEN
from hmmtag._tokeniser.characters import describe
from hmmtag._tokeniser.multiword import Rule, expand
from hmmtag._util.arrays import Floats
from hmmtag._words.text import NumberedWords

LINE_END = re.compile("[\n\v\f\r\x85\u2028\u2029]")
_SPACE = re.compile(r"\s+")
_BROKEN = re.compile(rf"(?:\xad|([-\u2010]))(?=\s*?{LINE_END.pattern})\s+")

# Scores each of some short runs of words. The score is added to the rule classifier's log odds.
Judge = Callable[[NumberedWords], Floats]


class TokenBatch(NamedTuple):
    """Whole sentences, as words. The texts of all the batches, end to end, are the given text.

    A batch's text runs up to the next batch's first token, unless the white space between them is
    very long or the reading is eager. Then a batch may start with white space, or hold no word.

    Word i stands at start[i]:end[i] in the given text. The words of a multiword token have their
    own stretches of it if they spell it ("do", "n't"), and else each has all of it ("de", "le").
    Either way a token runs from the start of its first word to the end of its last. A form has
    no tab or line end, even if its stretch of the text does.
    """

    text: str
    offset: int  # where this text starts in the given text
    distinct_forms: list[str]  # so that what depends on the form alone is done once for each
    form_number: NDArray[np.int32]  # word i is distinct_forms[form_number[i]]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    token_start: NDArray[np.int64]  # token t is the words token_start[t]:token_start[t + 1]
    sentence_start: NDArray[np.int64]  # likewise, the first word of each sentence, and the end
    new_paragraph: NDArray[np.bool_]  # for each sentence: is it the first, or after a blank line?

    @property
    def forms(self) -> list[str]:
        """The form of each word, in a new list. Equal forms are one object."""
        return np.array(self.distinct_forms, object)[self.form_number].tolist()

    @property
    def words(self) -> NumberedWords:
        """The words alone, as the tagger takes them."""
        return NumberedWords(self.distinct_forms, self.form_number, self.sentence_start)

    def sentences(self) -> list[list[str]]:
        """Return the forms of each sentence."""
        forms = self.forms
        return [forms[first:stop] for first, stop in pairwise(self.sentence_start.tolist())]


def make_batch(
    text: str, offset: int, tokens: NDArray[Any], rules: Sequence[Rule], judge: Judge | None = None
) -> TokenBatch:
    """Turn the segmenter's tokens into words. A judge first decides the doubtful readings."""

    def words_of(token: str, rule: int, has_space: int) -> list[tuple[str, int, int]]:
        form = _spell(token, has_space) if has_space else token
        words, cuts = expand(form, rules[rule]) if rule >= 0 else ([form], None)
        if has_space or not cuts:
            return [(word, 0, 0) for word in words]
        return [(word, cuts[i], cuts[-1] - cuts[i + 1]) for i, word in enumerate(words)]

    if judge:
        weigh_readings(text, tokens, words_of, judge)
    return TokenBatch(text, offset, *number_words(text, offset, tokens, words_of))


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
