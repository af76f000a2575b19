"""The vocabulary against a dict."""

import itertools
import random

import numpy as np
import pytest

from hmmtag._words._vocabulary import Vocabulary

# With seed 0, all long words have one hash.
seeds = pytest.mark.parametrize("seed", [None, 0, 1, 0x9E3779B97F4A7C15])


def check(known, others, seed):
    expected = {word: number << 30 | number for number, word in enumerate(known)}
    vocabulary = Vocabulary(known, np.array(list(expected.values()), np.int64), seed)
    asked = [*known, *others]
    assert vocabulary.values_of(asked).tolist() == [expected.get(word, -1) for word in asked]


@seeds
@pytest.mark.parametrize("alphabet", ["ab", "a\0", "aé", "\0\u0100", "\1\u0101", "a\U00010061"])
def test_words_that_differ_little(alphabet, seed):
    """These alphabets spell different words with the same bytes, in strings of different widths."""
    words = [
        "".join(letters) for n in range(10) for letters in itertools.product(alphabet, repeat=n)
    ]
    random.Random(0).shuffle(words)
    check(words[::2], words[1::2], seed)
    check(words[1::2], words[::2], seed)


@seeds
def test_no_words_and_long_words(seed):
    long = "x" * 100_000
    check([], ["", "a", long], seed)
    check([long, "\ud800" * 5], [long[1:], long + "x", long[1:] + "y", "\ud800" * 4], seed)


def test_a_subclass_of_str_is_read_by_its_characters():
    class Odd(str):
        __hash__ = None

        def __len__(self):
            return 1

    vocabulary = Vocabulary([Odd("dog"), "hippopotamus"], np.array([3, 4]))
    assert vocabulary.values_of(["dog", Odd("hippopotamus"), Odd("d")]).tolist() == [3, 4, -1]


def test_what_is_refused():
    with pytest.raises(ValueError, match="differ in length"):
        Vocabulary(["dog"], np.array([1, 2]))
    with pytest.raises(TypeError):
        Vocabulary([b"dog"], np.array([1]))
