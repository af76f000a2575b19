"""A known word can take a tag that it lacked in training, if words like it have done so."""

import random

import pytest

import hmmtag
from hmmtag._train.counting import Augmented

RANDOM = random.Random(0)
WORDS = ["".join(RANDOM.choices("abcdfhklmnoprtu", k=6)) for _ in range(400)]
VERBS, ONLY_VERBS, ADVERBS, NAMES = WORDS[:80], WORDS[80:100], WORDS[100:150], WORDS[150:]
CORPUS = [
    *[[("we", "PRON"), (word, "VERB")] for word in VERBS + ONLY_VERBS] * 12,
    *[[("the", "DET"), (word, "NOUN")] for word in VERBS + ["dog"] * 200],
    *[[(word, "ADV")] for word in ADVERBS] * 12,
    *[[(word, "PROPN")] for word in NAMES],
]


def tags_after(tagger, first, words):
    return {sentence[1][1] for sentence in tagger.tag_sents([[first, word] for word in words])}


@pytest.mark.parametrize(
    "trainer",
    [
        lambda: hmmtag.train_split(CORPUS, rounds=1),
        lambda: hmmtag.train(CORPUS, dictionary={"wept": "weep"}),
        lambda: hmmtag.train(CORPUS[:5], start=hmmtag.train_split(CORPUS, rounds=1)),
    ],
)
def test_the_context_overrules_the_only_tag_of_a_word(trainer):
    tagger = trainer()
    assert tags_after(tagger, "the", ONLY_VERBS) == {"NOUN"}
    assert tags_after(tagger, "we", ONLY_VERBS) == {"VERB"}
    verbs, adverbs = ([tagger.emission(w, "NOUN") for w in each] for each in (ONLY_VERBS, ADVERBS))
    assert min(verbs) > 3 * max(adverbs)  # no adverb has ever been a noun


def test_a_lexicon_says_which_tags_are_missing():
    tagger = hmmtag.train_split(CORPUS, rounds=1, lexicon=dict.fromkeys(ONLY_VERBS, "VERB"))
    assert tags_after(tagger, "the", ONLY_VERBS) == {"VERB"}


def test_made_up_sentences_teach_transitions_and_not_how_often_a_word_has_a_tag():
    made_up = [[(VERBS[0], "NOUN"), ("glorp", "ADV")]] * 50
    plain, tagger = (
        hmmtag.train_split(corpus, rounds=0, context=False)
        for corpus in (CORPUS, Augmented(CORPUS, made_up))
    )
    assert tagger.transition("ADV", "NOUN") > 10 * plain.transition("ADV", "NOUN")
    assert tagger.emission(VERBS[0], "NOUN") < 1.5 * plain.emission(VERBS[0], "NOUN")
    assert tagger.tag(["we", "glorp"])[1] == ("glorp", "ADV")
