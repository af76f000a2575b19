"""The dictionary's automaton, against a plain dict."""

import pickle
import random

import numpy as np
import pytest

import hmmtag
from hmmtag._util.checked import CheckedArrays
from hmmtag._util.container import Archive, unpacked
from hmmtag._words.dictionary import build_dictionary, read_stored_dictionary, store_dictionary


def random_pairs(seed, n=300):
    """Letters of one to four bytes, some of which share their first or last bytes."""
    rng = random.Random(seed)

    def word():
        return "".join(rng.choices("abéèѩя中丮𐌰", k=rng.randint(1, 4)))

    return [(word(), word()) for _ in range(n)], [word() for _ in range(n)]


def reopened(meta, arrays):
    with unpacked(Archive("test", meta, arrays).to_bytes(), "test") as archive:
        return read_stored_dictionary(CheckedArrays(archive))


@pytest.mark.parametrize("seed", range(5))
def test_it_answers_as_a_dict_does_also_after_storing_and_pickling(seed):
    pairs, others = random_pairs(seed)
    lemmas, expected = {lemma for _, lemma in pairs}, {}
    for form, lemma in pairs:
        expected.setdefault(form, set()).add(lemma)
    expected = {lemma: {lemma} for lemma in lemmas} | expected
    built = build_dictionary(pairs, "A credit")
    assert built.lemmas("z") == ()
    for each in built, reopened(*store_dictionary(built)), pickle.loads(pickle.dumps(built)):
        assert each.credit == "A credit"
        for word in [*expected, *others]:
            assert each.lemmas(word) == tuple(sorted(expected.get(word, ())))
            assert (word in each) == (word in expected)
            assert each.is_lemma(word) == (word in lemmas)


def test_the_order_of_the_pairs_makes_no_difference():
    pairs = random_pairs(0)[0]
    files = [
        Archive("test", *store_dictionary(build_dictionary(each))).to_bytes()
        for each in (pairs, pairs[::-1] * 2)
    ]
    assert files[0] == files[1]


def test_words_that_inflect_alike_share_their_endings():
    def arcs(stems):
        return len(build_dictionary((s + e, s) for s in stems for e in ("", "ed", "ing")).arcs)

    assert arcs(["walk", "talk", "balk"]) == arcs(["walk"]) + 2


def test_other_casings_are_tried_in_turn():
    pairs = {"Rose": "Rose", "rose": "rise", "Paris": "Paris", "οδός": "οδός", "ılık": "ılık"}
    dictionary = build_dictionary(pairs.items())
    words = ["Rose", "ROSE", "paris", "PARIS", "ΟΔΌΣ", "ILIK"]
    assert [dictionary.lemmas(word)[0] for word in words] == [
        *["Rose", "rise", "Paris", "Paris", "οδός", "ılık"]
    ]
    assert not dictionary.is_lemma("paris")


def test_a_form_is_found_however_it_is_typed_and_its_lemma_keeps_its_spelling():
    dictionary = build_dictionary([("cafe\u0301s", "café"), ("o’ers", "o’er")])
    assert dictionary.lemmas("cafés") == ("café",)
    assert dictionary.lemmas("o'ers") == dictionary.lemmas("o’er") == ("o’er",)


@pytest.mark.parametrize("word", ["", "a\0", "a\0b", "\0", "\ud800", "a" * 5000, "𐌰" * 251])
def test_odd_words_are_not_found_and_cannot_be_listed(word):
    assert word not in build_dictionary([("a", "b")])
    for pair in (word, "a"), ("a", word):
        with pytest.raises(hmmtag.DataError, match="dictionary"):
            build_dictionary([pair])


def test_damaged_arrays_are_refused_or_harmless():
    pairs = random_pairs(0, 30)[0]
    meta, arrays = store_dictionary(build_dictionary((*pair, pair[0][0]) for pair in pairs))
    rng, refused = np.random.default_rng(0), 0
    for name in list(arrays) * 60:
        array = arrays[name].copy()
        array.reshape(-1).view(np.uint8)[rng.integers(array.nbytes)] ^= 1 << int(rng.integers(8))
        try:
            damaged = reopened(meta, arrays | {name: array})
        except hmmtag.ModelFileError:
            refused += 1
        else:
            assert all(type(lemma) is str for form, _ in pairs for lemma in damaged.lemmas(form))
            damaged.automaton.analyses([form for form, _ in pairs], 4)
    assert 100 < refused < 60 * len(arrays)
