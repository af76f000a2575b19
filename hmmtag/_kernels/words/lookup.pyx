"""Where a word's candidates come from: the vocabulary, the word's kind, or the word model."""

cimport cython

import unicodedata

from hmmtag._support.variants import CLOSING_QUOTE, OPENING_QUOTE, normalise

from hmmtag._kernels.words.guesser cimport Guesser
from hmmtag._kernels.words.spelling cimport read_text, string_of
from hmmtag._kernels.words.typography cimport is_plain
from hmmtag._kernels.words.vocabulary cimport Query, Vocabulary


@cython.final
cdef class WordLookup:
    """A model's words, with their case or without. A row is pack(first, size) in candidates.

    vocabulary: word -> its row.
    kind_rows: int64, the row of an unknown word of each Kind, or -1 to ask the word model.
    guesser, guessed_tags (int32): the word model, and the tag of each of its labels.
    unknown_weight: float64 by tag; times g(tag | word) it is an unknown word's emission weight.
    undirected_quote: the row of `"` if the model knows only opening and closing quotes, or -1.
    """

    def __init__(
        self, *, Vocabulary vocabulary not None, candidates, kind_rows, Guesser guesser not None,
        guessed_tags, unknown_weight, undirected_quote,
    ):
        self.vocabulary, self.candidates, self.kind_rows = vocabulary, candidates, kind_rows
        self.guesser, self.guessed_tags, self.unknown_weight = guesser, guessed_tags, unknown_weight
        self.undirected_quote = undirected_quote

    cdef int find_variants(self, Query* queries, Py_ssize_t n, list keep) except -1:
        """Normalise the words that were not found, and look them up again.

        keep holds the new strings, for as long as the queries read them.
        """
        cdef Py_ssize_t i
        for i in range(n):
            if queries[i].found < 0 and not is_plain(queries[i].text):
                word = string_of(queries[i].text)
                # NFC comes first, as the words of a version 1 model are normalised no further.
                self._ask(&queries[i], unicodedata.normalize("NFC", word), keep)
                if queries[i].found < 0:
                    self._ask(&queries[i], normalise(word), keep)
        return 0

    cdef int _ask(self, Query* query, word, list keep) except -1:
        keep.append(word)
        read_text(word, &query.text)
        self.vocabulary.look_up(query, 1)
        return 0

    cdef int direct_quotes(self, Query* queries, Py_ssize_t n) except -1:
        """Let the straight quotes of a sentence open and close in turn.

        If their number is odd, a quotation runs over from or into another sentence. Unless the
        first or the last token shows which, they stay as they are, and the search decides.
        """
        cdef Py_ssize_t i, count = 0
        for i in range(n):
            count += queries[i].found == self.undirected_quote
        if not count:
            return 0
        cdef bint opens = count % 2 == 0 or queries[0].found == self.undirected_quote
        if opens or queries[n - 1].found == self.undirected_quote:
            for i in range(n):
                if queries[i].found == self.undirected_quote:
                    read_text(OPENING_QUOTE if opens else CLOSING_QUOTE, &queries[i].text)
                    self.vocabulary.look_up(&queries[i], 1)
                    opens = not opens
        return 0
