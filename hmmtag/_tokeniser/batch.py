"""The tokeniser's output: whole sentences, as arrays with a value for each word."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._tokeniser._paragraph import UNSPACED
from hmmtag._tokeniser._segmenter import distinct_tokens
from hmmtag._tokeniser.characters import describe
from hmmtag._tokeniser.multiword import Rule, expand
from hmmtag._util.arrays import spans, starts
from hmmtag._words.text import NumberedWords

LINE_END = re.compile("[\n\v\f\r\x85\u2028\u2029]")
_SPACE = re.compile(r"\s+")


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


def make_batch(text: str, offset: int, tokens: NDArray[Any], rules: Sequence[Rule]) -> TokenBatch:
    """Turn the segmenter's tokens into words. Only the distinct tokens become Python objects."""
    number, examples, forms = distinct_tokens(text, tokens)
    distinct = tokens[examples]
    for t in np.flatnonzero(distinct["has_space"]).tolist():
        forms[t] = _SPACE.sub(_space_in_a_form, forms[t])

    # Distinct token t has the words forms[first[t] : first[t] + length[t]].
    first, length = np.arange(len(forms), dtype=np.int64), np.ones(len(forms), np.int64)
    # For each word of a multiword token: how many of the token's characters lie before and after.
    margins = []
    multiword = np.flatnonzero(distinct["rule"] >= 0)
    for t, (rule, has_space) in zip(
        multiword.tolist(), distinct[["rule", "has_space"]][multiword].tolist(), strict=True
    ):
        words, cuts = expand(forms[t], rules[rule])
        first[t], length[t] = len(forms), len(words)
        forms += words
        if cuts and not has_space:
            margins += [(start, cuts[-1] - end) for start, end in pairwise(cuts)]
        else:
            margins += [(0, 0)] * len(words)
    margin = np.zeros((len(forms), 2), np.int64)
    margin[len(first) :] = margins or 0
    before, after = margin.T

    # Spread the distinct tokens over the text, and give equal forms one number.
    lengths = length[number]
    word, token_start = spans(first[number], lengths), starts(lengths).astype(np.int64, copy=False)
    used = spans(first, length)
    numbers: dict[str, int] = {}
    form_number = np.zeros(len(forms), np.int32)
    form_number[used] = [numbers.setdefault(forms[i], len(numbers)) for i in used.tolist()]
    first_tokens = np.flatnonzero(tokens["starts_sentence"])
    return TokenBatch(
        text=text,
        offset=offset,
        distinct_forms=list(numbers),
        form_number=form_number[word],
        start=np.repeat(tokens["start"], lengths) + (before + offset)[word],
        end=np.repeat(tokens["end"], lengths) + (offset - after)[word],
        token_start=token_start,
        sentence_start=token_start[np.append(first_tokens, len(tokens))],
        new_paragraph=tokens["starts_paragraph"][first_tokens].astype(np.bool_),
    )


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
