"""The same sentence gets the same tags, whatever its case and typography."""

import math
import pickle
import unicodedata
from functools import cache

import numpy as np
import pytest
from taggers import CORPORA, TRAINERS, parse, tags_of, words_of

import hmmtag

SAMPLE = list(hmmtag.read_tagged(CORPORA / "sample.txt"))
EXTRA = [
    parse("She/PRP said/VBD ``/`` it/PRP 's/VBZ a/DT well-known/JJ office/NN ''/'' ./."),
    parse("We/PRP paid/VBD $/$ 12/CD --/: see/VB http://a.org/b/ADD :-)/NFP"),
    parse("Bill/NNP paid/VBD the/DT bill/NN ./."),
] * 3
KINDS = pytest.mark.parametrize("kind", ["trigram", "split", "em", "induced"])
CASES = [str.lower, str.upper, lambda word: word[:1].upper() + word[1:]]


@cache
def tagger_of(kind):
    return pickle.loads(pickle.dumps(TRAINERS[kind](SAMPLE + EXTRA)))


def tags(tagger, text, **options):
    tagged = tagger.tag(text.split(), **options)
    assert [word for word, _ in tagged] == text.split()
    return tags_of(tagged)


@KINDS
@pytest.mark.parametrize(
    "typed",
    [
        "She said “ it ’s a well‐known office ” .",
        'She said " it ʼs a well–known oﬃce " .',
        "She sa\u00adid « it 's a well-known of\u200bfice » ．",
        "Ｓｈｅ said `` it ´s a well\u2011known \ufeffoffice '' .",
    ],
)
def test_variants_stand_in_for_each_other(kind, typed):
    tagger = tagger_of(kind)
    assert tags(tagger, typed) == tags(tagger, "She said `` it 's a well-known office '' .")


@KINDS
def test_the_spelling_of_unknown_words_is_read_without_its_typography(kind):
    tagger = tagger_of(kind)
    typed, plain = (["We", word, "it", "."] for word in ("reﬁn\u00adanced", "refinanced"))
    assert tagger.posteriors(typed) == tagger.posteriors(plain)


def test_variants_in_training_are_one_word():
    tagger = hmmtag.train(
        [[("l’", "D"), (unicodedata.normalize("NFD", "été"), "N")], [("l'", "D")]]
    )
    assert tagger._model.emissions.words == ["l'", "été"]
    assert tagger.tag(["lʼ"], allowed={"l’": "N"}) == [("lʼ", "N")]


@KINDS
def test_a_sentence_whose_case_says_nothing_is_tagged_without_it(kind):
    tagger, sentences = tagger_of(kind), [s for s in words_of(SAMPLE[::5]) if len(s) > 3]
    expected = list(map(tags_of, tagger.tag_sents(sentences, ignore_case=True)))
    for case in CASES:
        typed = [list(map(case, sentence)) for sentence in sentences]
        assert list(map(tags_of, tagger.tag_sents(typed))) == expected
        assert [tags_of(tagger.tag(sentence)) for sentence in typed] == expected


def test_case_is_heeded_where_it_says_something_or_on_request():
    tagger = tagger_of("trigram")
    assert tags(tagger, "We paid Bill .")[2] == "NNP"
    assert tags(tagger, "We paid the Bill .", ignore_case=True)[3] == "NN"
    assert tags(tagger, "WE PAID THE BILL .") == ["PRP", "VBD", "DT", "NN", "."]
    shouted, quiet = ["THE", "BILL"], ["the", "bill"]
    assert tagger.posteriors(shouted) == tagger.posteriors(quiet)
    assert tagger.posteriors(shouted, ignore_case=False) != tagger.posteriors(quiet)
    with pytest.raises(TypeError, match="ignore_case"):
        tagger.tag(["We"], ignore_case="auto")


def test_a_sentences_tags_do_not_depend_on_its_neighbours():
    tagger = tagger_of("split")
    sentences = [list(map(case, s)) for s in words_of(SAMPLE[:30]) for case in (str, *CASES)]
    assert tagger.tag_sents(sentences) == [tagger.tag(sentence) for sentence in sentences]


@pytest.mark.parametrize(
    ("given", "capitals"),
    [("Straße", "STRASSE"), ("ılık", "ILIK"), ("için", "İÇİN"), ("οδός", "ΟΔΟΣ"), ("ǆep", "ǄEP")],
)
def test_capitals_that_do_not_map_back_one_to_one(given, capitals):
    filler = [parse(f"Ab/A {letter}{given[1:]}x/B") for letter in "bcdefg"]
    tagger = hmmtag.train([parse(f"Ab/A {given}/WANTED"), *filler])
    assert tags(tagger, f"AB {capitals}") == ["A", "WANTED"]


@KINDS
def test_scores_stay_probabilities_when_case_is_ignored(kind):
    tagger, words = tagger_of(kind), ["the", "bill"]
    found = tagger.nbest(words, 10_000, decode=None)
    assert found[0][0] == tagger.tag(words)
    total = math.log(sum(math.exp(score) for _, score in found))
    assert total == pytest.approx(tagger.log_likelihood(words))
    assert tagger.log_joint(found[0][0]) == pytest.approx(found[0][1])
    assert tagger.log_likelihood(words) != tagger.log_likelihood(["The", "Bill"])


@pytest.mark.parametrize("kind", ["trigram", "split", "em"])
@pytest.mark.parametrize(
    ("token", "tag"),
    [
        ("😀", "NFP"),
        ("👩‍👩‍👧", "NFP"),
        ("🇫🇷", "NFP"),
        ("٣٤٥", "CD"),
        ("3,141.5", "CD"),
        ("https://example.org/?q=1", "ADD"),
        ("bo@example.org", "ADD"),
        ("€", "$"),
    ],
)
def test_an_unseen_token_is_tagged_like_the_nearest_kind(kind, token, tag):
    assert tags(tagger_of(kind), f"We saw the {token} .")[3] == tag


def test_one_odd_use_of_a_sign_does_not_make_emoji_words():
    signs = [parse(f"We/PRP can/MD ./. {sign}/SYM") for sign in (":)", ";)", ":(", ":D")]
    tagger = hmmtag.train([*SAMPLE, *signs, parse("We/PRP <3/VBP it/PRP ./.")])
    assert tags(tagger, "We 🎉 it .")[1] == "SYM"


def test_what_is_no_sentence_is_named():
    pandas, tagger = pytest.importorskip("pandas"), tagger_of("trigram")
    frame = pandas.DataFrame({"word": ["We", "can", None]})
    with pytest.raises(TypeError, match="DataFrame"):
        tagger.tag(frame[["word"]])
    with pytest.raises(TypeError, match=r"sentence 2: .*NaN"):
        tagger.tag_sents([["We"], ["We", math.nan]])
    with pytest.raises(TypeError, match="sentence 2"):
        hmmtag.train([[("We", "PRP")], [(math.nan, "NN")]])

    class Token:
        text = "We"

        def __repr__(self):
            return self.text

    with pytest.raises(TypeError, match=r"of type Token; pass its \.text"):
        tagger.tag([Token()])
    assert hmmtag.train([np.array([("We", "PRP"), ("can", "MD")])]).tags == ("MD", "PRP")
