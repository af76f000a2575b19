"""Several treebanks in one annotator, a dictionary's lemmas, and calibration."""

import io
import pickle
import random

import numpy as np
import pytest

import hmmtag
from hmmtag._annotator.confidence import calibrated, fit_curve
from hmmtag._annotator.training.joining import tell_apart
from hmmtag._formats.treebank import read_treebank


def conllu(*sentences, times=8):
    """Each word is written as form/lemma/upos/xpos/feats."""
    rows = [
        "".join(
            "\t".join([str(i), *word.split("/"), *"____"]) + "\n"
            for i, word in enumerate(sentence.split(), 1)
        )
        for sentence in sentences
    ]
    return "".join(row + "\n" for row in rows) * times


def train(*texts, **options):
    return hmmtag.train_annotator([io.StringIO(text) for text in texts], threads=1, **options)


def analyses(annotator, sentence):
    return [word[1:5] for word in annotator.annotate_tokens([sentence.split()])[0]]


FIRST = conllu(
    "I/I/PRON/P/Person=1 see/see/VERB/V/Tense=Pres cats/cat/NOUN/N/Number=Plur",
    "we/I/PRON/P/Person=1 saw/see/VERB/V/Tense=Past dogs/dog/NOUN/N/Number=Plur",
    "ye/you/PRON/P/Number=Plur|Person=2 see/see/VERB/V/Tense=Pres cat/cat/NOUN/N/Number=Sing",
)
# It has no XPOS and no Number on nouns, but has Case, and other lemmas for pronouns.
OTHER = conllu(
    "I/me/PRON/_/Case=Nom|Person=1 see/see/VERB/_/Tense=Pres cats/cat/NOUN/_/_",
    "we/us/PRON/_/Case=Nom|Person=1 fed/feed/VERB/_/Tense=Past dogs/dog/NOUN/_/_",
    "thou/thee/PRON/_/Case=Nom|Number=Sing|Person=2 saw/see/VERB/_/Tense=Past cats/cat/NOUN/_/_",
    times=30,
)


def test_the_first_treebank_sets_the_conventions_and_the_other_adds_words():
    annotator = train(FIRST, OTHER)
    assert analyses(annotator, "we fed dogs") == [
        ("I", "PRON", "P", "Person=1"),
        ("feed", "VERB", "V", "Tense=Past"),
        ("dog", "NOUN", "N", "Number=Plur"),
    ]
    assert analyses(annotator, "thou saw cats")[0][1:] == ("PRON", "P", "Number=Sing|Person=2")


def test_a_column_or_feature_that_only_a_later_treebank_has_is_left_out():
    annotator = train(OTHER, FIRST * 20)
    assert annotator.columns == ("lemma", "upos", "feats")
    assert analyses(annotator, "I see cats")[2] == ("cat", "NOUN", None, None)


def test_files_are_grouped_by_their_conventions():
    files = [list(read_treebank(io.StringIO(text))) for text in (FIRST, OTHER, "", FIRST, OTHER)]
    assert [len(each) for each in tell_apart(files)] == [48, 180]


def test_other_values_alone_tell_two_treebanks_apart():
    other = FIRST.replace("Person=", "Pers=").replace("Tense=", "Time=")
    assert analyses(train(FIRST, other * 5), "we saw dogs")[1][3] == "Tense=Past"


def test_the_parts_of_one_treebank_give_the_model_of_the_whole(sample_path):
    sentences = [each + "\n\n" for each in sample_path.read_text("utf-8").strip().split("\n\n")]
    parts = ["".join(sentences[a:b]) for a, b in [(0, 2), (2, 40), (40, 41), (41, None)]]
    assert pickle.dumps(train(*parts)) == pickle.dumps(train("".join(parts)))


def test_an_identifier_in_a_tag_column_is_refused():
    with pytest.raises(hmmtag.DataError, match="XPOS has 3,000 different values"):
        train(conllu(*[f"a/a/X/id{n}/_" for n in range(3000)], times=1))


def test_a_dictionary_gives_lemmas_only_where_the_treebank_bears_it_out():
    rng = random.Random(0)
    words = ["".join(rng.choices("bdfgklmnprt", k=6)) for _ in range(246)]
    verbs = {form + "o": lemma for form, lemma in zip(words[:82], words[82:164], strict=True)}
    nouns = {noun + "s": noun + "e" for noun in words[164:]}  # which the treebank contradicts
    pairs = list(zip(verbs, nouns, strict=True))
    rows = [f"{v}/{verbs[v]}/VERB/_/_ {n}/{n[:-1]}/NOUN/_/_" for v, n in pairs[2:]]
    annotator = pickle.loads(pickle.dumps(train(conllu(*rows, times=1), dictionary=verbs | nouns)))
    for verb, noun in pairs[:2]:
        assert [each[0] for each in analyses(annotator, f"{verb} {noun}")] == [
            verbs[verb],
            noun[:-1],
        ]


def test_a_fitted_curve_recovers_the_true_chances():
    rng = np.random.default_rng(0)
    posteriors = rng.beta(3, 0.5, 40_000).astype(np.float32)
    truth = calibrated(posteriors, [1.3, -0.8])
    curve = fit_curve(posteriors, rng.random(len(truth)) < truth)
    assert np.abs(calibrated(posteriors, curve) - truth).max() < 0.02


@pytest.mark.parametrize("with_dev", [False, True])
def test_a_noisy_treebank_gives_less_confidence_than_a_clean_one(with_dev):
    def confidence(noise):
        rng = random.Random(0)

        def text():
            def word():
                n = rng.randrange(2000)
                upos = "NOUN" if (n % 2) ^ (rng.random() < noise) else "VERB"
                return f"w{n}/_/{upos}/_/_"

            return conllu(*[" ".join(word() for _ in range(8)) for _ in range(400)], times=1)

        annotator = train(text(), dev=io.StringIO(text()) if with_dev else None)
        curve = pickle.loads(pickle.dumps(annotator))._model.info["confidence"]
        return calibrated(np.array([0.95], np.float32), curve)[0]

    assert confidence(0.3) < 0.8 < confidence(0)
