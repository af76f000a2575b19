"""Training with a dictionary of forms and lemmas."""

import pickle
import random

import pytest

import hmmtag
from hmmtag._tagger.storage import to_archive

SENTENCES = [[("dogs", "NOUN"), ("bark", "VERB")], [("cats", "NOUN"), ("slept", "VERB")]]

# A language in which a lemma's spelling says nothing of its class, and only its paradigm does.
ENDINGS = {"NOUN": ("", "s", "ish"), "VERB": ("", "ed", "ing")}
RANDOM = random.Random(0)
LEMMAS = {
    "".join(RANDOM.choices("abcdfhklmnoprtu", k=6)): RANDOM.choice(list(ENDINGS))
    for _ in range(300)
}
FORMS = {lemma + ending: lemma for lemma, tag in LEMMAS.items() for ending in ENDINGS[tag]}
SEEN, UNSEEN = list(LEMMAS)[:200], list(LEMMAS)[200:]
CORPUS = [[("a", "DET"), (lemma, LEMMAS[lemma])] for lemma in SEEN]


def accuracy(tagger, spell=str, lemmas=UNSEEN):
    tagged = tagger.tag_sents([[spell("a"), spell(lemma)] for lemma in lemmas])
    return sum(s[1][1] == LEMMAS[lemma] for s, lemma in zip(tagged, lemmas, strict=True)) / 100


@pytest.mark.parametrize("trainer", [hmmtag.train, hmmtag.train_split])
def test_a_paradigm_tells_the_tag_of_an_unknown_word(trainer):
    assert accuracy(trainer(CORPUS)) < 0.7
    tagger = trainer(CORPUS, dictionary=FORMS)
    further = hmmtag.train(SENTENCES, start=tagger)
    for each in tagger, pickle.loads(pickle.dumps(tagger)), further:
        assert accuracy(each) > 0.95
        assert accuracy(each, str.upper) > 0.95


def tagged_dictionary(name):
    """All its lemmas have one paradigm, so only its tags tell nouns from verbs."""
    return {lemma: [(lemma, name(lemma, tag))] for lemma, tag in LEMMAS.items()}


@pytest.mark.parametrize("trainer", [hmmtag.train, hmmtag.train_split])
@pytest.mark.parametrize(
    "name",
    [
        lambda lemma, tag: {"NOUN": "subst", "VERB": "fin"}[tag],
        lambda lemma, tag: f"x;{lemma};{tag[1]}",  # no two words have the same whole tag
        lambda lemma, tag: f"X{tag[1]}{lemma}",
    ],
)
def test_the_corpus_shows_what_a_dictionarys_tags_and_their_parts_mean(trainer, name):
    tagger = trainer(CORPUS, dictionary=[{"wept": "weep"}, tagged_dictionary(name)])
    further = hmmtag.train(SENTENCES, start=tagger)
    for each in tagger, pickle.loads(pickle.dumps(tagger)), further:
        assert accuracy(each) > 0.95
        assert accuracy(each, str.upper) > 0.95


def test_a_compound_is_tagged_as_its_last_part():
    corpus = [[first, ("zz" + word, tag)] for first, (word, tag) in CORPUS]
    tagger = hmmtag.train(corpus, dictionary=FORMS)
    assert accuracy(tagger, lambda word: word if word == "a" else "yy" + word) > 0.95


def test_the_tag_of_one_form_tells_that_of_another():
    """Here all lemmas have one paradigm, and their two forms have no letter in common."""
    other = {
        lemma: f"{number:03}".translate(dict(enumerate("vwxyzqjgie", 48)))
        for number, lemma in enumerate(LEMMAS)
    }
    corpus = CORPUS + [[("a", "DET"), (other[lemma], tag)] for lemma, tag in LEMMAS.items()]
    assert accuracy(hmmtag.train(corpus)) < 0.7
    assert accuracy(hmmtag.train(corpus, dictionary={f: lemma for lemma, f in other.items()})) > 0.9


@pytest.mark.parametrize("forms", [FORMS, tagged_dictionary(lambda _, tag: tag[1].lower())])
def test_em_spreads_a_small_lexicon_along_paradigms_or_tags(forms):
    text = [["a", lemma] for lemma in LEMMAS]
    lexicon = {"a": "DET"} | {lemma: LEMMAS[lemma] for lemma in SEEN[:60]}
    assert accuracy(hmmtag.train_em(text, lexicon)) < 0.7
    assert accuracy(hmmtag.train_em(text, lexicon, dictionary=forms)) > 0.9


def test_a_dictionary_that_shares_no_word_with_the_text_does_no_harm():
    text = [[word for word, _ in sentence] for sentence in SENTENCES]
    taggers = [
        hmmtag.train_split(SENTENCES, dictionary={"wept": "weep"}),
        hmmtag.train_em(text, dict(SENTENCES[0]), dictionary={"wept": "weep"}),
    ]
    for tagger in taggers:
        assert pickle.loads(pickle.dumps(tagger)).tag(text[0]) == SENTENCES[0]


def test_a_start_keeps_its_dictionary_and_only_a_plain_one_takes_another():
    split = hmmtag.train_split(SENTENCES, dictionary={"wept": "weep"})
    adapted = hmmtag.train_em([["dogs", "wept"]], start=split)
    assert adapted._model.dictionary.lemmas("wept") == ("weep",)
    assert accuracy(hmmtag.train(CORPUS, start=hmmtag.train(SENTENCES), dictionary=FORMS)) > 0.95
    with pytest.raises(hmmtag.DataError, match="dictionary cannot join start"):
        hmmtag.train(SENTENCES, start=split, dictionary=FORMS)
    with pytest.raises(hmmtag.DataError, match="dictionary cannot join start"):
        hmmtag.train_em([["dogs"]], start=split, dictionary=FORMS)


def test_raw_text_and_a_dictionary_together_fit_the_room_for_features():
    rng = random.Random(1)
    tags = [f"T{k}" for k in range(14)]
    corpus = [[(rng.choice(list(FORMS)), tag) for tag in rng.sample(tags, 14)] for _ in range(60)]
    text = [[word for word, _ in sentence] for sentence in corpus]
    tagger = hmmtag.train_split(corpus, raw=text, dictionary=FORMS, rounds=0)
    assert tagger.accuracy(corpus) > 0.5


def test_a_file_with_a_paradigm_out_of_range_is_refused(tmp_path):
    archive = to_archive(hmmtag.train(CORPUS, dictionary=FORMS)._model)
    archive.arrays["forms.paradigms"] = archive.arrays["forms.paradigms"][:1]
    archive.save(tmp_path / "model.hmm")
    with pytest.raises(hmmtag.ModelFileError, match="entry_paradigm"):
        hmmtag.load(tmp_path / "model.hmm")


def test_a_dictionarys_tags_help_beside_a_lexicon_and_in_questions():
    forms = tagged_dictionary(lambda _, tag: tag[1].lower())
    lexicon, text = {lemma: LEMMAS[lemma] for lemma in SEEN}, [["a", lemma] for lemma in LEMMAS]
    few = CORPUS[:12]
    assert accuracy(hmmtag.train(few, lexicon=lexicon)) < 0.7
    assert accuracy(hmmtag.train(few, lexicon=lexicon, dictionary=forms)) > 0.95

    pytest.importorskip("pandas")
    for dictionary, is_informed in (None, False), (forms, True):
        asked = hmmtag.ask(text, lexicon=lexicon | {"a": "DET"}, dictionary=dictionary, n=60)
        asked = asked[asked.form.isin(UNSEEN)]
        assert len(asked) >= 20
        assert ((asked.guess == asked.form.map(LEMMAS)).mean() > 0.9) == is_informed
