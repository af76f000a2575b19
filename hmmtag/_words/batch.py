"""The one record in which sentences pass from a tokeniser or a reader to a writer or the caller."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._util.arrays import Ints, as_rows
from hmmtag._words.text import NumberedWords

_NONE, _ZERO = np.zeros(0, np.int64), np.zeros(1, np.int64)


class TextBatch(NamedTuple):
    """Whole sentences, of several short texts or of a part of a long one. Each stage adds fields.

    The batches of a long text, end to end, are that text. Each runs up to the next one's first
    token, unless the white space between them is very long or is awaited on a pipe. So a batch may
    start with white space, or hold no word.
    """

    words: NumberedWords

    # Where the words stand, unless they came without a text. Word i is at start[i]:end[i], which
    # count from `offset` characters before `text`. The words of a multiword token have their own
    # stretches of it if they spell it ("do", "n't"), and else each has all of it ("de", "le").
    text: str = ""
    offset: int = 0
    start: Ints = _NONE
    end: Ints = _NONE
    token_start: Ints = _ZERO  # token t is the words token_start[t]:token_start[t + 1]
    new_paragraph: NDArray[np.bool_] = np.zeros(0, np.bool_)  # for each sentence

    # Whose they are. The batch's text t is the caller's text first_text + t. It begins with the
    # sentence first_sentence[t], and at text_start[t] as `start` counts.
    first_text: int = 0
    first_sentence: Ints = _ZERO
    text_start: Ints = _ZERO
    sentences_before: int = 0  # of a long text, in earlier batches

    # What an annotator says. Word i has analyses[pairs[i]], one for each pair of form and tag.
    analyses: list[Any] = []  # noqa: RUF012 (it is replaced, never changed)
    pairs: Ints = _NONE
    confidence: NDArray[np.float32] | None = None  # for each word, that its UPOS is right

    @property
    def sentence_start(self) -> Ints:
        return self.words.sentence_start

    @property
    def text_sentences(self) -> Ints:
        """Text t has the sentences from text_sentences[t] up to text_sentences[t + 1]."""
        return np.append(self.first_sentence, len(self.sentence_start) - 1)

    @property
    def forms(self) -> list[str]:
        """The form of each word. It has no tab or line end, even if its stretch of text does."""
        return list(map(self.words.forms.__getitem__, self.words.form_number.tolist()))

    def sentences(self) -> list[list[str]]:
        """Return the forms of each sentence."""
        return as_rows(self.forms, self.sentence_start)

    def in_order(self) -> list[Any]:
        """Return the analysis of each word."""
        return list(map(self.analyses.__getitem__, self.pairs.tolist()))
