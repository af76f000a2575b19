"""What `train` makes of a lexicon, of raw text, and of tags that have parts."""

import pickle
import random

import pytest
from taggers import TOY, assert_usable, parse, tags_of, train_split

import hmmtag
from hmmtag import DataError

TRAINERS = pytest.mark.parametrize("train", [hmmtag.train, train_split])


def reloaded(tagger):
    return pickle.loads(pickle.dumps(tagger))


@TRAINERS
def test_a_lexicon_speaks_for_words_that_no_sentence_has(train):
    plain, informed = train(TOY), reloaded(train(TOY, lexicon={"zzxq": "P", "d’or": ["P"]}))
    for word in ("zzxq", "d'or"):
        assert plain.tag([word, "sees", "us", "."])[0][1] != "P"
        assert informed.tag([word, "sees", "us", "."])[0][1] == "P"
    assert_usable(informed, [["zzxq", "unheard"]])


def test_an_entry_that_lacks_a_tag_does_not_forbid_it():
    tagger = hmmtag.train(TOY, lexicon={"fish": "N", "blorize": "N"})
    assert tags_of(tagger.tag(["we", "fish", "the", "fish", "."])) == [*"PVDN."]
    assert tags_of(tagger.tag(["we", "blorize", "us", "."])) == [*"PVP."]


def test_the_lexicon_outlasts_an_update():
    start = reloaded(hmmtag.train(TOY[:200], lexicon={"zzxq": "P"}))
    assert hmmtag.train(TOY[200:], start=start).tag(["zzxq", "sees", "us", "."])[0][1] == "P"


def test_tags_that_no_sentence_has_are_reported():
    with pytest.warns(UserWarning, match="no sentence has, such as ADV"):
        tagger = hmmtag.train(TOY, lexicon={"soon": "ADV", "owl": "N"})
    assert "ADV" not in tagger.tags
    with pytest.raises(DataError, match="different tag sets"):
        hmmtag.train(TOY, lexicon={"owl": "NOUN", "sees": "VERB"})
    with pytest.raises(TypeError, match="read_lexicon"):
        hmmtag.train(TOY, lexicon="words.txt")


def test_raw_text_tells_apart_words_whose_spelling_does_not():
    draw = random.Random(0)
    words = list({"".join(draw.choices("bdgklmnprt", k=6)): 0 for _ in range(400)})
    nouns, verbs = words[::2], words[1::2]

    def sentences(n, known):
        pairs = ((draw.choice(nouns[known]), draw.choice(verbs[known])) for _ in range(n))
        for noun, verb in pairs:
            yield from map(parse, [f"the/D {noun}/N", f"to/T {verb}/V"])
            yield parse(draw.choice([f"oh/X {noun}/N", f"oh/X {verb}/V"]))

    tagged = list(sentences(300, slice(150)))
    raw = [[word for word, _ in sentence] for sentence in sentences(3_000, slice(None))]
    gold = [parse(f"oh/X {w}/{t}") for t, own in [("N", nouns), ("V", verbs)] for w in own[150:]]
    assert hmmtag.train(tagged).accuracy(gold) < 0.85
    informed = reloaded(hmmtag.train(tagged, raw=iter(raw)))
    assert informed.accuracy(gold) > 0.95
    assert hmmtag.train(tagged[:9], start=informed).accuracy(gold) > 0.95


def test_bad_raw_text_is_named():
    with pytest.raises(TypeError, match=r"raw: .*read_raw"):
        hmmtag.train(TOY, raw="text.txt")
    with pytest.raises(DataError, match="raw: there are no tokens"):
        hmmtag.train(TOY, raw=[])


def test_agreement_carries_over_to_a_pair_of_tags_never_seen():
    cases = ["Nom", "Acc", "Dat", "Gen"]
    sentences = [
        [(f"{first}{case}", f"{first}|{case}"), ("it", f"{second}|{case}")]
        for first in "ABC"
        for second in "NMO"
        for case in cases
        if (first, second, case) != ("A", "N", "Dat")
    ] * 5
    tagger = reloaded(hmmtag.train(sentences))
    others = (tagger.transition(f"N|{case}", "A|Dat") for case in cases if case != "Dat")
    assert tagger.transition("N|Dat", "A|Dat") > 2 * max(others)
    adapted = hmmtag.train_em([["ANom", "it"]], start=tagger)
    assert adapted.transition("N|Dat", "A|Dat") > 2 * adapted.transition("N|Acc", "A|Dat")


@TRAINERS
def test_raw_text_that_shares_no_word_with_the_sentences_is_reported(train):
    with pytest.warns(UserWarning, match="raw has no word of the tagged sentences"):
        train(TOY[:20], raw=[["a whole line as one token"]])


def test_a_lexicon_that_shares_no_word_with_the_text_is_reported():
    with pytest.warns(UserWarning, match="the lexicon has no word of the text"):
        hmmtag.train_em([["the", "dog"]], {"D": ["the"], "N": ["dog"]})


def test_a_checkpoint_is_refused_once_transitions_stop_sharing_parts(tmp_path):
    sents = [[(word, f"{tag}|Long={len(word) > 3}") for word, tag in sent] for sent in TOY[:50]]
    options = {"rounds": 1, "iterations": 1, "context": False, "checkpoint": tmp_path / "run"}
    hmmtag.train_split(sents, **options)
    with pytest.raises(DataError, match="other data or options"):
        hmmtag.train_split(sents, smoothing="deleted", **options)
