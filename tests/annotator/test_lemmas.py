import random

import pytest

from hmmtag._annotator._lemmas import AS_GIVEN, LONGEST, LOWER, TITLE, apply_rule
from hmmtag._annotator.lemmas import Edit, Lemmatised, find_rule, train_lemmatiser


@pytest.mark.parametrize(
    ("form", "lemma", "rule"),
    [
        ("Cats", "cat", (Edit(old_tail="s"), LOWER)),
        ("gesagt", "sagen", (Edit("ge", "", "t", "en"), LOWER)),
        ("HÄUSER", "Haus", (Edit("hä", "ha", "er", ""), TITLE)),
        ("iPhones", "iPhone", (Edit(old_tail="s"), AS_GIVEN)),
        ("was", "be", (Edit(old_tail="was", new_tail="be"), AS_GIVEN)),
        ("ΛΟΓΟΣ", "λογος", (Edit(), LOWER)),
    ],
)
def test_a_rule_keeps_the_most_of_the_word(form, lemma, rule):
    assert find_rule(form, lemma) == rule


def test_every_pair_has_a_rule_that_makes_its_lemma():
    rng = random.Random(0)
    for _ in range(3000):
        form, lemma = ("".join(rng.choices("abAßİıΣς 中😀", k=rng.randint(1, 7))) for _ in "12")
        assert apply_rule(form, *find_rule(form, lemma)) == lemma


def lemma_of(lemmatiser, form, tag):
    return lemmatiser.lemmas([(form, tag)])[0]


def stems(count, seed):
    rng = random.Random(seed)
    return ["".join(rng.choices("bdfgklmnprt", k=5)) for _ in range(count)]


def test_the_tag_chooses_the_rule():
    pairs = [Lemmatised(stem + "es", 0, stem) for stem in stems(30, 0)]
    pairs += [Lemmatised("ge" + stem + "es", 1, stem + "en") for stem in stems(30, 1)]
    lemmatiser = train_lemmatiser(pairs, ["NOUN", "VERB"])
    assert lemma_of(lemmatiser, "gezozoes", 0) == "gezozo"
    assert lemma_of(lemmatiser, "gezozoes", 1) == "zozoen"
    assert lemma_of(lemmatiser, "zozo", 1) == "zozo"  # no rule fits


def test_a_word_in_capitals_is_not_taken_for_an_acronym():
    words = stems(40, 0)
    pairs = [Lemmatised(form + "s", 0, stem) for stem in words for form in (stem, stem.title())]
    pairs += [Lemmatised(stem[:3].upper(), 0, stem[:3].upper()) for stem in stems(40, 1)]
    pairs += [Lemmatised(stem.upper(), 0, stem.upper()) for stem in stems(40, 2)]
    lemmatiser = train_lemmatiser([*pairs, Lemmatised("men", 0, "man")], ["NOUN"])
    found = [lemma_of(lemmatiser, form, 0) for form in ("MEN", "ZOZOZ", "ZOZOS", "ZOZ")]
    assert found == ["man", "zozoz", "zozo", "ZOZ"]


def test_a_rule_that_makes_a_known_lemma_wins():
    """Nothing in a past tense shows whether its lemma ends in e, but the present does."""
    verbs = [stem + "e" * (i % 2) for i, stem in enumerate(stems(220, 2))]
    pairs = [Lemmatised(verb + "s", 0, verb) for verb in verbs]
    pairs += [Lemmatised(verb.removesuffix("e") + "ed", 1, verb) for verb in verbs[20:]]
    lemmatiser = train_lemmatiser(pairs, ["VERB|Tense=Pres", "VERB|Tense=Past"])
    assert [lemma_of(lemmatiser, v.removesuffix("e") + "ed", 1) for v in verbs[:20]] == verbs[:20]


def test_known_pairs_their_variants_and_odd_words():
    pairs = [Lemmatised("saw", 0, "saw"), Lemmatised("saw", 1, "see"), Lemmatised("l'", 0, "le")]
    lemmatiser = train_lemmatiser(pairs, ["NOUN", "VERB"])
    assert [lemma_of(lemmatiser, "saw", tag) for tag in (0, 1)] == ["saw", "see"]
    assert lemma_of(lemmatiser, "l’", 0) == "le"
    for odd in "", " ", "a" * (LONGEST + 1):
        assert lemma_of(lemmatiser, odd, 0) == odd
