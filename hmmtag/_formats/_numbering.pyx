"""Numbering (word, tag) pairs, and turning numbers back into lists.

Work that depends only on a word and its tag is then done once for each distinct pair.
"""

cimport cython
import numpy as np
from cpython.exc cimport PyErr_CheckSignals
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.ref cimport Py_INCREF
from libc.stdint cimport int32_t, int64_t, uint64_t

from hmmtag._util._memory cimport Buffer, KeyTable, Value, as_array, pack, reserve
from hmmtag._util._memory import LOW_LIMIT, unpack_all
from hmmtag._util.errors import DataError, MAX_TAGS, MAX_TOKEN_LENGTH
from hmmtag._words.text import as_sentence, describe, is_pair
from hmmtag._words.variants import normalise


cdef struct Recent:  # the tag that a word had last, and the item of that pair
    int32_t tag, item


@cython.final
cdef class PairTable:
    """Caches make(word, tag) for each distinct pair, until other lists of words or tags come."""

    cdef object make
    cdef list words, tags, items
    cdef KeyTable numbers
    cdef Buffer recent  # one for each word. Most words keep their tag, which saves hashing.
    cdef Py_ssize_t n_recent

    def __init__(self, make):
        self.make = make

    def __cinit__(self):
        self.recent = Buffer()

    def look_up(self, sentences):
        """Return the items, and the number of each token's item, for NumberedSentences."""
        if sentences.words is not self.words or sentences.tags is not self.tags:
            self.words, self.tags = sentences.words, sentences.tags
            self.items, self.numbers, self.n_recent = [], KeyTable(), 0
        if len(self.tags) >= LOW_LIMIT:
            raise DataError(f"over {LOW_LIMIT:,} different tags; are they words?")
        cdef const int32_t[::1] word = sentences.word, tag = sentences.tag
        chosen = np.empty(word.shape[0], np.int32)
        cdef int32_t[::1] view = chosen
        cdef Py_ssize_t i, n_words = len(self.words)
        cdef Recent* recent = <Recent*>reserve(self.recent, n_words * sizeof(Recent))
        for i in range(self.n_recent, n_words):
            recent[i].tag = -1
        self.n_recent = n_words
        for i in range(word.shape[0]):
            if recent[word[i]].tag != tag[i]:
                recent[word[i]] = Recent(tag[i], self._item(word[i], tag[i]))
            view[i] = recent[word[i]].item
        return self.items, chosen

    cdef int32_t _item(self, int32_t word, int32_t tag) except -1:
        cdef Value* slot = self.numbers.insert(pack(word, tag) + 1)  # the item's number plus one
        if not slot.number:
            self.items.append(self.make(self.words[word], self.tags[tag]))
            slot.number = len(self.items)
        return slot.number - 1


@cython.boundscheck(True)
def nest(list items not None, const int32_t[::1] chosen, const int64_t[::1] starts):
    """Return a list for each sentence, with items[chosen[i]] for each of its tokens i."""
    cdef list sentences = [], sentence
    cdef Py_ssize_t s, i
    for s in range(starts.shape[0] - 1):
        sentence = PyList_New(starts[s + 1] - starts[s])
        for i in range(starts[s], starts[s + 1]):
            item = items[chosen[i]]
            Py_INCREF(item)
            PyList_SET_ITEM(sentence, i - starts[s], item)
        sentences.append(sentence)
    return sentences


cdef enum:
    UNTAGGED = -1
    SKIPPED = -2
    TAG_OFFSET = 2  # added to the tag in a pair's key, since no key may be zero

assert MAX_TAGS + TAG_OFFSET <= LOW_LIMIT


@cython.final
cdef class Encoder:
    """Numbers words, tags and (word, tag) pairs in order of first appearance.

    A token is a word or a (word, tag) pair; a tag of None or "" is no tag, and has number -1.
    Tokens with a tag in skip_tags are left out. With need_tags, a bare word is an error;
    without keep_tags, every token counts as untagged.
    """

    cdef readonly list words, tags
    cdef dict _word_index, _tag_index
    cdef KeyTable _pairs
    cdef bint _need_tags, _keep_tags
    cdef Py_ssize_t _n_sentences
    cdef Buffer _tokens  # of this call
    cdef Py_ssize_t _n_tokens
    cdef list _starts
    # The batch that encode_numbered is in, and its next sentence.
    cdef object _table
    cdef list _items
    cdef const int32_t[::1] _chosen
    cdef const int64_t[::1] _batch_starts
    cdef Py_ssize_t _next

    def __init__(self, skip_tags, bint need_tags, bint keep_tags=True):
        self.words, self.tags = [], []
        self._word_index = {}
        self._tag_index = {None: UNTAGGED, "": UNTAGGED, **dict.fromkeys(skip_tags, SKIPPED)}
        self._pairs = KeyTable()
        self._need_tags, self._keep_tags = need_tags, keep_tags
        self._table = PairTable(lambda word, tag: (word, tag))
        self._batch_starts = np.zeros(1, np.int64)

    def __cinit__(self):
        self._tokens = Buffer()

    def encode(self, sentences, Py_ssize_t enough):
        """Read an iterator until it ends or has given enough tokens. Empty sentences are dropped.

        Return (tokens, sentence_start): int32 pair numbers, and int64 offsets into them.
        """
        self._begin()
        for sentence in sentences:
            if type(sentence) is not list:
                sentence = as_sentence(sentence, self._n_sentences + 1)
            self._n_sentences += 1
            for token in sentence:
                self._add(self._number(token))
            if self._end_sentence() >= enough:
                break
        return self._result()

    def encode_numbered(self, batches, Py_ssize_t enough):
        """The same for an iterator of NumberedSentences. It goes on where the last call stopped."""
        cdef Py_ssize_t i
        self._begin()
        while True:
            if self._next == self._batch_starts.shape[0] - 1:
                if (batch := next(batches, None)) is None:
                    return self._result()
                self._items, self._chosen = self._table.look_up(batch)
                self._batch_starts, self._next = batch.starts, 0
                continue
            self._n_sentences += 1
            for i in range(self._batch_starts[self._next], self._batch_starts[self._next + 1]):
                self._add(self._item_number(self._chosen[i]))
            self._next += 1
            if self._end_sentence() >= enough:
                return self._result()

    cdef inline Py_ssize_t _item_number(self, Py_ssize_t item) except -1:
        """The first time that a pair is met, its number takes its place among the items."""
        if type(self._items[item]) is tuple:
            self._items[item] = self._number(self._items[item])
        return self._items[item]

    cdef int _begin(self) except -1:
        self._n_tokens, self._starts = 0, [0]
        return 0

    cdef inline int _add(self, Py_ssize_t pair) except -1:
        if pair >= 0:
            self._n_tokens += 1
            (<int32_t*>reserve(
                self._tokens, self._n_tokens * sizeof(int32_t)
            ))[self._n_tokens - 1] = pair
        return 0

    cdef Py_ssize_t _end_sentence(self) except -1:
        PyErr_CheckSignals()
        if self._n_tokens > <Py_ssize_t>self._starts[len(self._starts) - 1]:
            self._starts.append(self._n_tokens)
        return self._n_tokens

    cdef _result(self):
        tokens = as_array(reserve(self._tokens, 0), self._n_tokens, np.int32)
        return tokens, np.array(self._starts, np.int64)

    def pairs(self):
        """Return the word number and the tag number of each pair."""
        keys, numbers = self._pairs.items()
        ordered = np.empty(len(keys), np.int64)
        ordered[numbers - 1] = keys
        words, tags = unpack_all(ordered)
        return words, tags - TAG_OFFSET

    cdef Py_ssize_t _number(self, token) except -1:
        if len(token) == 2 if type(token) is tuple else type(token) is not str and is_pair(token):
            word, tag = token
        elif isinstance(token, str) and not self._need_tags:
            word, tag = token, None
        else:
            expected = "a (word, tag) pair" if self._need_tags else "a word or a (word, tag) pair"
            hint = "; tokenise and tag the text first, and pass a list of sentences"
            raise TypeError(
                f"sentence {self._n_sentences}: a token must be {expected}, got {describe(token)}"
                + (hint if isinstance(token, str) else "")
            )
        if not isinstance(word, str) or not (tag is None or isinstance(tag, str)):
            raise TypeError(
                f"sentence {self._n_sentences}: words and tags must be strings, but {token!r:.60} "
                f"has {describe(tag if isinstance(word, str) else word)}"
            )

        found = self._tag_index.get(tag)
        cdef int64_t tag_number = self._add_tag(tag) if found is None else found
        if tag_number == SKIPPED:
            return SKIPPED
        found = self._word_index.get(word)
        cdef uint64_t word_number = self._add_word(word) if found is None else found
        cdef Value* pair = self._pairs.insert(pack(word_number, tag_number + TAG_OFFSET))
        if pair.number == 0:
            pair.number = self._pairs.table.used
        return pair.number - 1

    cdef _add_tag(self, tag):
        if not self._keep_tags:
            return UNTAGGED
        if len(self.tags) >= MAX_TAGS:
            raise DataError(
                f"sentence {self._n_sentences}: more than {MAX_TAGS:,} different tags, such as "
                f"{tag!r:.40}; is a column of words or lemmas being read as tags?"
            )
        self._check_length(tag)
        self._tag_index[tag] = len(self.tags)
        self.tags.append(str.__str__(tag))
        return len(self.tags) - 1

    cdef _add_word(self, word):
        self._check_length(word)
        form = normalise(word)
        if form not in self._word_index:
            self._word_index[form] = len(self.words)
            self.words.append(form)
        return self._word_index.setdefault(word, self._word_index[form])

    cdef _check_length(self, text):
        if len(text) > MAX_TOKEN_LENGTH:
            raise DataError(
                f"sentence {self._n_sentences}: {text[:20]!r}... has {len(text):,} characters, "
                f"over the limit of {MAX_TOKEN_LENGTH:,}; is the text tokenised?"
            )
