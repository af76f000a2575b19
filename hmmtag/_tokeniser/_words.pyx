"""From the segmenter's tokens to numbered words, and the choice among a token's readings.

Both functions take an array of TOKEN_RECORD, and `words_of(token, rule, has_space)`. That lists the
words of a token, each with how many of the token's characters lie before it and after it.
"""

import numpy as np
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t
from libc.string cimport memcmp

from hmmtag._tokeniser._segmenter cimport TokenRecord
from hmmtag._util._memory cimport Buffer, KeyTable, find, reserve
from hmmtag._words._spelling cimport Text, character, combine, text_of

from hmmtag._words.text import NumberedWords

cdef enum:
    CONTEXT = 2  # tokens on each side of a doubtful one that are scored with it

cdef struct Distinct:  # A distinct token: where it first stands, and its run of Words.
    int32_t place, first, length

cdef struct Word:  # How many characters of its token lie before it and after it.
    int32_t before, after

cdef object empty = np.empty, INT32 = np.dtype(np.int32), INT64 = np.dtype(np.int64)
cdef list WHOLE = [(None, 0, 0)]  # the parts of a token that is one word, as it stands
cdef object BOOL = np.dtype(np.bool_)
# The seed differs in each process, so that no text can cause many collisions every time.
cdef uint64_t SEED = hash("tokens")


def number_words(str text, int64_t offset, records, words_of):
    """Return the words, start, end, token_start and new_paragraph of a TextBatch.

    Only the distinct tokens become Python objects. A form that is also a word of a multiword
    token may have several numbers.
    """
    cdef const TokenRecord* tokens = <TokenRecord*>_data(records)
    cdef const TokenRecord* token
    cdef Py_ssize_t i, k, n = len(records), n_words = 0, n_sentences = 0
    cdef Buffer number_buffer = Buffer(), distinct_buffer = Buffer(), word_buffer = Buffer()
    cdef int32_t* number = <int32_t*>reserve(number_buffer, n * sizeof(int32_t))
    cdef Distinct* distinct = <Distinct*>reserve(distinct_buffer, n * sizeof(Distinct))
    cdef Word* words = NULL
    cdef list forms = [], parts

    for k in range(_number_tokens(text_of(text), tokens, n, number, distinct)):
        token = &tokens[distinct[k].place]
        form = text[token.start:token.end]
        is_plain = token.rule < 0 and not token.has_space
        parts = WHOLE if is_plain else words_of(form, token.rule, token.has_space)
        distinct[k].first, distinct[k].length = len(forms), len(parts)
        words = <Word*>reserve(word_buffer, (len(forms) + len(parts)) * sizeof(Word))
        for part, before, after in parts:
            words[len(forms)] = Word(before, after)
            forms.append(form if is_plain else part)

    for i in range(n):
        n_words += distinct[number[i]].length
        n_sentences += tokens[i].starts_sentence != 0
    arrays = (
        empty(n_words, INT32), empty(n_words, INT64), empty(n_words, INT64),
        empty(n + 1, INT64), empty(n_sentences + 1, INT64), empty(n_sentences, BOOL),
    )
    cdef int32_t* form_number = <int32_t*>_data(arrays[0])
    cdef int64_t* start = <int64_t*>_data(arrays[1])
    cdef int64_t* end = <int64_t*>_data(arrays[2])
    cdef int64_t* token_start = <int64_t*>_data(arrays[3])
    cdef int64_t* sentence_start = <int64_t*>_data(arrays[4])
    cdef uint8_t* new_paragraph = <uint8_t*>_data(arrays[5])
    cdef Py_ssize_t w = 0, s = 0
    for i in range(n):
        token_start[i] = w
        if tokens[i].starts_sentence:
            sentence_start[s], new_paragraph[s] = w, tokens[i].starts_paragraph != 0
            s += 1
        for k in range(distinct[number[i]].length):
            form_number[w] = distinct[number[i]].first + k
            word = words[form_number[w]]
            start[w] = offset + tokens[i].start + word.before
            end[w] = offset + tokens[i].end - word.after
            w += 1
    token_start[n] = sentence_start[s] = w
    return NumberedWords(forms, arrays[0], arrays[4]), arrays[1], arrays[2], arrays[3], arrays[5]


def weigh_readings(str text, records, words_of, judge):
    """Give each token that has rivals the rule r with the highest odds(r) + judge(window with r).

    The window is the token and its neighbours within the sentence. Those keep the classifier's
    readings, so that no choice depends on another, nor on where the batch ends.
    """
    cdef TokenRecord* tokens = <TokenRecord*>_data(records)
    cdef Py_ssize_t i, k, r, n = len(records), size = 0
    for i in range(n):
        if tokens[i].rivals.size:
            size += (tokens[i].rivals.size + 1) * (2 * CONTEXT + 1)
    if not size:
        return

    window_records = empty(size, records.dtype)
    cdef TokenRecord* windows = <TokenRecord*>_data(window_records)
    cdef Py_ssize_t first, stop
    size = 0
    for i in range(n):
        if not tokens[i].rivals.size:
            continue
        first, stop = i, i + 1
        while first > max(i - CONTEXT, 0) and not tokens[first].starts_sentence:
            first -= 1
        while stop < min(i + 1 + CONTEXT, n) and not tokens[stop].starts_sentence:
            stop += 1
        for r in range(-1, tokens[i].rivals.size):  # the chosen reading, and then its rivals
            for k in range(first, stop):
                windows[size] = tokens[k]
                windows[size].starts_sentence = k == first
                if k == i and r >= 0:
                    windows[size].rule = tokens[i].rivals.rule[r]
                size += 1

    cdef const double[::1] scores = judge(number_words(text, 0, window_records[:size], words_of)[0])
    cdef double best
    k = 0
    for i in range(n):
        if tokens[i].rivals.size:
            best = scores[k]
            for r in range(tokens[i].rivals.size):
                if tokens[i].rivals.odds[r] + scores[k + 1 + r] > best:
                    best = tokens[i].rivals.odds[r] + scores[k + 1 + r]
                    tokens[i].rule = tokens[i].rivals.rule[r]
            k += tokens[i].rivals.size + 1


cdef Py_ssize_t _number_tokens(
    Text text, const TokenRecord* tokens, Py_ssize_t n, int32_t* number, Distinct* distinct
) except -1:
    """Give one number to the tokens with the same characters and rule. Return how many differ."""
    cdef KeyTable numbers = KeyTable.__new__(KeyTable)  # a hash of a token -> its number
    cdef uint64_t key
    cdef Py_ssize_t i, k, found, size = 0
    with nogil:
        for i in range(n):
            key = SEED + tokens[i].rule
            for k in range(tokens[i].start, tokens[i].end):
                key = combine(key, character(text, k))
            found = find(&numbers.table, key)
            while found >= 0 and not _same(text, &tokens[distinct[found].place], &tokens[i]):
                key += 2  # another token has this hash
                found = find(&numbers.table, key)
            if found < 0:
                found = numbers.insert(key).number = size
                distinct[size].place = i
                size += 1
            number[i] = found
    return size


cdef inline bint _same(Text text, const TokenRecord* a, const TokenRecord* b) noexcept nogil:
    cdef const char* data = <const char*>text.data
    if a.rule != b.rule or a.has_space != b.has_space or a.end - a.start != b.end - b.start:
        return False
    return not memcmp(
        data + a.start * text.kind, data + b.start * text.kind, (a.end - a.start) * text.kind
    )


cdef void* _data(array) except? NULL:
    """The address of a contiguous array's values, which is valid while the caller holds it.

    A typed memoryview would check the array's format, which takes longer than a short sentence.
    """
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data
