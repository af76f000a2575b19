import numpy as np
import pytest
from taggers import CORPORA, CORPUS_C, TOY, bytes_of, parse, tags_of, trained

import hmmtag
from hmmtag import DataError
from hmmtag._tagger.smoothing import deleted_interpolation
from hmmtag._util.errors import MAX_TAGS, MAX_TOKEN_LENGTH


def test_any_iterable_of_sentences_gives_the_same_model():
    expected = bytes_of(trained("trigram"))
    assert bytes_of(hmmtag.train(iter(sentence) for sentence in TOY)) == expected
    assert bytes_of(hmmtag.train(tuple(tuple(map(list, s)) for s in TOY))) == expected
    assert bytes_of(hmmtag.train([[tuple(np.array(pair)) for pair in s] for s in TOY])) == expected


def test_traces_are_left_out_unless_asked_for():
    traced = [[("*", "-NONE-")], *([*s[:1], ("*T*", "-NONE-"), *s[1:]] for s in CORPUS_C)]
    assert bytes_of(hmmtag.train(traced)) == bytes_of(hmmtag.train(CORPUS_C))
    assert "-NONE-" in hmmtag.train(traced, skip_tags=()).tags
    assert hmmtag.train(CORPUS_C, skip_tags={".", "DT"}).tags == ("NN", "NNP", "VBZ")


def test_only_a_trigram_model_sees_two_tags_back():
    corpus = [parse("a/A m/M x/X"), parse("b/B m/M x/Y")] * 10

    def last_tags(ngram):
        tagger = hmmtag.train(corpus, ngram=ngram)
        return [tagger.tag([first, "m", "x"])[2][1] for first in "ab"]

    assert last_tags(3) == ["X", "Y"]
    assert len(set(last_tags(2))) == 1


def test_a_frequent_word_s_own_state_tells_what_follows_it():
    corpus = [parse("to/P x/V"), parse("of/P x/N"), parse("at/P y/N")] * 200
    tagger = hmmtag.train(corpus, ngram=2)
    assert [tagger.tag([word, "x"])[1][1] for word in ("to", "of")] == ["V", "N"]
    assert hmmtag.train(corpus, ngram=2, lexical_states=0).posteriors(["to", "x"])[1]["V"] < 0.6


def test_deleted_interpolation_against_a_count_by_hand():
    counts = hmmtag.train([parse("a/A m/M x/X"), parse("b/B m/M x/Y")] * 3)._model.counts
    # Each of the 8 trigrams occurs 3 times. Only A M X and B M Y beat their bigrams.
    weights = deleted_interpolation(counts, counts.bigrams())
    assert weights == pytest.approx(np.array([0 + 1, 18 + 1, 6 + 1]) / 27)


def test_unknown_words_are_guessed_from_their_spelling():
    tagger = hmmtag.train(hmmtag.read_tagged(CORPORA / "sample.txt"))
    tagged = tagger.tag(["Yesterday", "Zorba", "blicked", "417", "wugs", "."])
    assert tags_of(tagged)[1:5] == ["NNP", "VBD", "CD", "NNS"]


def test_tuning_returns_the_best_of_what_it_tried():
    tried, sample = [], list(hmmtag.read_tagged(CORPORA / "sample.txt"))
    best = hmmtag.tune(sample[:40], sample[40:], callback=lambda *r: tried.append(r))._model
    options, accuracy = max(tried, key=lambda result: result[1])
    assert (best.info["options"], best.info["dev_accuracy"]) == (options, accuracy)
    assert hmmtag.train(sample[:40], **options).accuracy(sample[40:]) == accuracy
    assert accuracy > min(accuracy for _, accuracy in tried)
    for name in ("ngram", "smoothing", "suffix_length"):
        assert len({options[name] for options, _ in tried}) > 1


@pytest.mark.parametrize("train", [hmmtag.train, hmmtag.train_split])
@pytest.mark.parametrize(
    ("corpus", "error", "message"),
    [
        ([], DataError, "no tagged tokens"),
        ([[], [("a", None)]], DataError, "no tagged tokens"),
        ("corpus.conllu", TypeError, "read_tagged"),
        (["the/DT dog/NN"], TypeError, "tokenise"),
        (None, TypeError, "iterable of sentences"),
        (CORPUS_C[0], TypeError, r"\(word, tag\) pair"),
        ([[("a", "A")], ["an", "ox"]], TypeError, r"sentence 2: .*\(word, tag\) pair"),
        ([[("a", "A", "B")]], TypeError, r"\(word, tag\) pair"),
        ([[("a", 1)]], TypeError, "must be strings"),
        ([[("a", f"T{i}") for i in range(MAX_TAGS + 1)]], DataError, "being read as tags"),
        ([[("a" * (MAX_TOKEN_LENGTH + 1), "A")]], DataError, "is the text tokenised"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_corpus(train, corpus, error, message):
    with pytest.raises(error, match=message):
        train(corpus)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("ngram", 4, DataError),
        ("ngram", "3", TypeError),
        ("smoothing", "laplace", DataError),
        ("smoothing", 0.5, TypeError),
        ("smoothing", (0.5, 0.5), DataError),
        ("smoothing", (0.5, 0.6, -0.1), DataError),
        ("smoothing", (0.5, 0.5, float("nan")), DataError),
        ("smoothing", {0.2, 0.3, 0.5}, TypeError),
        ("suffix_length", 11, DataError),
        ("lexical_states", True, TypeError),
        ("skip_tags", "-NONE-", TypeError),
        ("skip_tags", None, TypeError),
    ],
)
def test_a_bad_option_is_named(name, value, error):
    with pytest.raises(error, match=name):
        hmmtag.train(CORPUS_C, **{name: value})
