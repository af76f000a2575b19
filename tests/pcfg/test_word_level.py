import math
from types import SimpleNamespace

import pytest
from nltk import PCFG
from pcfg.grammars import CANDY
from pytest import approx

import hmmtag
from hmmtag import DataError
from hmmtag.pcfg import Parser


def giving(*posteriors):
    return SimpleNamespace(posteriors=lambda tokens: posteriors)


def test_posteriors_replace_the_rules_for_words():
    parser, words = Parser(CANDY), ["zebras", "eat", "the"]
    tagger = giving({"N": 0.9, "X": 0.1}, {"V": 0.7, "N": 0.3, "P": 0}, {"N": 0.6, "V": 0.4})
    transitive, compound = 0.3 * 0.6 * 0.3 * 0.9 * 0.7 * 0.6, 0.1 * 0.4 * 0.9 * 0.3 * 0.4
    trees = list(parser.forest(words, tagger=tagger).trees())
    assert [tree.prob() for tree in trees] == approx([transitive, compound])
    assert parser.parse_one(words, tagger=tagger).pos() == list(zip(words, "NVN", strict=True))
    assert parser.log_likelihood(words, tagger=tagger) == approx(math.log(transitive + compound))


def test_a_tag_that_is_also_a_phrase_and_a_word_inside_a_rule():
    parser = Parser(PCFG.fromstring("N -> N 'and' N [.25] | 'x' [.5] | 'y' [.25]"))
    tree = parser.parse_one(["p", "and", "q"], tagger=giving({"N": 1}, {"CC": 1}, {"N": 1}))
    assert tree.prob() == approx(0.25 * 0.75**2)


@pytest.mark.parametrize(
    ("error", "message", "tagger"),
    [
        (DataError, r"gives the words \['x'\]", giving({"NOUN": 0.5, "NP": 0.5})),
        (DataError, "posterior of 'N' must be finite", giving({"N": math.nan})),
        (DataError, "2 posteriors for 1 words", giving({}, {})),
        (TypeError, "dict from tag", giving("N")),
        (TypeError, "posteriors method", [{"N": 1}]),
    ],
)
def test_bad_taggers(error, message, tagger):
    with pytest.raises(error, match=message):
        Parser(CANDY).parse(["x"], tagger=tagger)


def test_a_real_tagger_lets_unknown_words_parse():
    sents = ["the/D children/N like/V a/D bar/N", "children/N like/V the/D candy/N"]
    tagger = hmmtag.train([[tuple(pair.split("/")) for pair in sent.split()] for sent in sents] * 3)
    [trees] = Parser(CANDY).parse_sents([["the", "zebras", "like", "a", "mango"]], tagger=tagger)
    assert [tag for _, tag in next(trees).pos()] == list("DNVDN")
