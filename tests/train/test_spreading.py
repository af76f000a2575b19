"""EM from a lexicon that lacks most words, or spells them in another way."""

from functools import cache

import numpy as np
import pytest
from taggers import bytes_of, parse, tags_of

import hmmtag


@cache
def language():
    """Tagged sentences in which spelling says nothing of tags, and a lexicon of a few words."""
    random = np.random.default_rng(0)
    words = sorted({"".join(random.choice(list("abcdefghij"), 5)) for _ in range(90)})
    random.shuffle(words)
    of = {"D": ["the"], "P": ["on"], "A": words[:25], "N": words[25:55], "V": words[55:]}
    patterns = ["DNV", "DANV", "DNVPDN", "DNVDAN"]
    gold = [[(str(random.choice(of[tag])), tag) for tag in patterns[n % 4]] for n in range(300)]
    lexicon = {word: tag for tag in of for word in of[tag][:3]}
    return gold, [[word for word, _ in sentence] for sentence in gold], lexicon


def test_words_get_the_tags_of_the_listed_words_that_they_behave_like():
    gold, text, lexicon = language()
    assert hmmtag.train_em(text, lexicon, iterations=0).accuracy(gold) > 0.98
    apart = [[word] for sentence in text for word in sentence]  # spelling alone says little
    assert hmmtag.train_em(apart, lexicon, iterations=0).accuracy(gold) < 0.9


def test_tags_in_the_text_are_spread_too():
    gold, text, lexicon = language()
    partly = [[(word, lexicon.get(word)) for word in sentence] for sentence in text]
    assert hmmtag.train_em(partly, iterations=0).accuracy(gold) > 0.98


def test_a_stray_tag_does_not_take_over_and_the_lexicon_still_holds():
    gold, text, lexicon = language()
    noisy = lexicon | {"the": ["D", "N"], "on": ["P", "N"], "absent": "V"}
    tagger = hmmtag.train_em(text, noisy)
    assert tagger.accuracy(gold) > 0.98
    assert [set(found) for found in tagger.posteriors(["the", "absent"])] == [{"D", "N"}, {"V"}]


def test_threads_do_not_change_a_byte():
    _, text, lexicon = language()
    one, three = (hmmtag.train_em(text[:60], lexicon, threads=threads) for threads in (1, 3))
    assert bytes_of(one) == bytes_of(three)


@pytest.mark.parametrize(("listed", "written"), [("l'", "l’"), ("l’", "l'"), ("-LRB-", "(")])
def test_a_lexicon_covers_the_variants_of_its_words(listed, written):
    tagger = hmmtag.train_em([[written, "eau"]] * 3, {listed: "D", "eau": "N", "feu": "N"})
    assert [tagger.posteriors([word]) for word in (listed, written)] == [[{"D": 1}]] * 2


def test_a_straight_quote_takes_the_tags_of_both_directed_ones():
    lexicon = {"``": "OPEN", "''": "CLOSE", "said": "V", "no": "X"}
    text = [["said", "“", "no", "”"]] * 5 + [["said", '"', "no", '"']] * 5
    tagger = hmmtag.train_em(text, lexicon)
    assert set(tagger.posteriors(['"'])[0]) == {"OPEN", "CLOSE"}
    assert tagger.tag(text[-1]) == parse('said/V "/OPEN no/X "/CLOSE')
    assert tags_of(tagger.tag(text[0])) == ["V", "OPEN", "X", "CLOSE"]
