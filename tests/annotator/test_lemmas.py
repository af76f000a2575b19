import random

import pytest

from hmmtag._annotator._lemmas import AS_GIVEN, LONGEST, LOWER, TITLE, apply_rule
from hmmtag._annotator.lemmas import Edit, Lemmatised, find_rule, train_lemmatiser
from hmmtag._formats.dictionary import read_dictionary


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


def test_a_dictionarys_tags_choose_among_a_forms_lemmas():
    """Only the dictionary knows which of the two lemmas is the noun, and which the verb."""
    words = stems(160, 3)
    ends = {stem: ("a", "o") if k % 2 else ("o", "a") for k, stem in enumerate(words)}
    listed = {s + "x": [(s + noun, "n"), (s + verb, "v")] for s, (noun, verb) in ends.items()}
    tags = dict(zip(words[20:], random.Random(0).choices([0, 1], k=140), strict=True))
    pairs = [Lemmatised(s + "x", tag, s + ends[s][tag]) for s, tag in tags.items()]
    lemmatiser = train_lemmatiser(pairs, ["NOUN", "VERB"], read_dictionary(listed))
    asked = [(stem, tag) for stem in words[:20] for tag in (0, 1)]
    found = lemmatiser.lemmas([(stem + "x", tag) for stem, tag in asked])
    assert found == [stem + ends[stem][tag] for stem, tag in asked]


def test_a_dictionary_that_was_always_right_is_doubted_where_the_treebank_knows_better():
    verbs = [stem + "e" * (i % 2) for i, stem in enumerate(stems(900, 4))]
    past = {verb: verb.removesuffix("e") + "ed" for verb in verbs}
    known, new, learned = verbs[:20], verbs[20:40], verbs[40:]
    pairs = [Lemmatised(verb + "s", 0, verb) for verb in known + learned[::3] + learned[1::3]]
    pairs += [Lemmatised(past[verb], 1, verb) for verb in learned]
    listed = {form: verb for verb in verbs for form in (past[verb], verb + "s")}
    listed |= {past[verb]: verb[:-1] if verb[-1] == "e" else verb + "e" for verb in known}
    lemmatiser = train_lemmatiser(pairs, ["VERB|Pres", "VERB|Past"], read_dictionary(listed))
    assert lemmatiser.lemmas([(past[verb], 1) for verb in known + new]) == known + new


def test_a_new_word_of_a_closed_class_may_be_an_old_one_cut_short():
    pairs = [Lemmatised(stem, 0, stem) for stem in stems(400, 5)]
    pairs += [Lemmatised(word, 1, word) for word in ("shall", "should", "could")]
    lemmatiser = train_lemmatiser([*pairs, Lemmatised("shape", 0, "shape")], ["NOUN", "AUX"])
    asked = [("sha", 1), ("Coul'", 1), ("sh", 1), ("shap", 0)]
    assert lemmatiser.lemmas(asked) == ["shall", "could", "sh", "shap"]
