"""Degenerate and random corpora, for every trainer. HMMTAG_FUZZ_ROUNDS makes more of them."""

import pickle
import random

import pytest
from brute_force import FUZZ_ROUNDS
from taggers import TRAINERS, assert_usable, bytes_of, parse, words_of

import hmmtag
from hmmtag._util.errors import MAX_TOKEN_LENGTH

# Two lone surrogates, and the one character that they would spell in UTF-16.
HALVES, WHOLE = chr(0xD83D) + chr(0xDE00), "\U0001f600"

CORPORA = {
    "one token": [parse("a/X")],
    "one tag": [parse("a/X b/X c/X"), parse("b/X")] * 60,
    "one word": [parse("a/X a/Y a/Z"), parse("a/Y")] * 60,
    "one-word sentences": [parse("a/X"), parse("b/Y"), parse("a/Y")],
    "no word twice": [[(f"w{i}", f"T{i}") for i in range(70)]],
    "empty strings": [[("", "X"), (" ", " "), ("\0", "\n")]] * 2,
    "huge tokens": [[("a" * MAX_TOKEN_LENGTH, "X"), ("É-" * 5000, "Y" * 5000)]] * 2,
    "surrogates": [[("\udc80", "\ud800"), (HALVES, HALVES), (WHOLE, WHOLE)]] * 2,
}


def check(tagger, sentences):
    loaded = pickle.loads(pickle.dumps(tagger))  # by way of the model file's bytes
    assert bytes_of(loaded) == bytes_of(tagger)
    assert loaded.tags == tagger.tags
    assert loaded.tag_sents(sentences) == tagger.tag_sents(sentences)
    assert_usable(loaded, sentences)
    assert all(loaded.sample(2))


@pytest.mark.parametrize("name", CORPORA)
@pytest.mark.parametrize("kind", TRAINERS)
def test_a_degenerate_corpus(kind, name):
    corpus = CORPORA[name]
    check(TRAINERS[kind](corpus), [words_of(corpus)[0][:4], ["unseen", ""]])


def test_random_corpora_and_options():
    draw = random.Random(0)
    letters = [*"aabAB-1.(", "e\u0301", "é", "ß", "İ", "ǅ", "字", WHOLE, "\udc80", "\0"]

    def word():
        return "".join(draw.choices(letters, k=draw.choice([0, 1, 1, 2, 3, 7, 70])))

    def corpus(tags):
        pairs = [(word(), draw.choice(tags)) for _ in range(draw.choice([1, 3, 20]))]
        pairs += [(w, draw.choice(tags)) for w, _ in pairs[::2]]
        return [draw.choices(pairs, k=draw.randint(1, 9)) for _ in range(draw.choice([1, 4, 80]))]

    for _ in range(FUZZ_ROUNDS // 8):
        tagged = corpus([f"T{i}" for i in range(draw.choice([1, 2, 5, 90]))])
        tagger = TRAINERS[draw.choice(list(TRAINERS))](tagged)
        for _ in range(2):
            check(tagger, [[word(), word()], words_of(tagged)[0]])
            tagged = corpus(["T0", "NEW"])
            tagger = hmmtag.train_em(
                [[pair if draw.random() < 0.1 else pair[0] for pair in s] for s in tagged],
                draw.choice([None, dict(tagged[0]), {word(): ["T0", "OTHER"]}]),
                start=tagger,
                ngram=draw.choice([2, 3]),
                iterations=draw.randrange(3),
                smoothing=draw.choice([None, "deleted", "witten-bell"]),
                start_weight=draw.choice([None, None, 1e-9, 1, 1e9]),
            )
        check(tagger, [[word(), word()], words_of(tagged)[0]])
