import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from taggers import (
    CORPUS_C,
    HELD_OUT,
    LEXICON,
    RAW,
    TOY,
    TRAINERS,
    assert_usable,
    bytes_of,
    parse,
    tags_of,
    trained,
    words_of,
)

import hmmtag
from hmmtag import DataError
from hmmtag._cli import main
from hmmtag._hmm.em import Run, run_em
from hmmtag._util.errors import MAX_TAGS

STARTS = ["trigram", "bigram", "split", "em", "em-trigram", "from-split", "induced"]


def likelihoods(tagger):
    return [record["log_likelihood"] for record in tagger.history]


@pytest.mark.parametrize("kind", ["em", "em-trigram", "em-viterbi", "em-textbook", "em-unrun"])
def test_a_word_of_the_lexicon_gets_only_its_listed_tags(kind):
    words = list(LEXICON)
    assert [set(token) for token in trained(kind).posteriors(words)] == list(LEXICON.values())


@pytest.mark.parametrize("start", [None, "trigram", "split"])
def test_the_lexicon_holds_for_words_outside_the_text_and_overrules_a_start(start):
    lexicon = LEXICON | {"dog": "V", "absention": ["V", "P"]}
    tagger = hmmtag.train_em(RAW, lexicon, start=start and trained(start))
    found = tagger.posteriors(["the", "dog", "absention"])
    assert [set(token) for token in found] == [{"D"}, {"V"}, {"V", "P"}]


def test_words_outside_the_lexicon_get_open_tags_by_their_spelling():
    lexicon = {word: tags for word, tags in LEXICON.items() if not word.startswith(("b", "k"))}
    missing = sorted(LEXICON.keys() - lexicon.keys())
    tagger = hmmtag.train_em(RAW, lexicon)
    assert len(missing) > 5
    for word in [*missing, "wugion", "wugize"]:
        assert set(tagger.posteriors([word])[0]) <= {"N", "V"}
    assert set(tagger.posteriors(["?"])[0]) == {"."}  # like the other punctuation
    assert tags_of(tagger.tag(["the", "wugion", "wugize", "."])) == [*"DNV."]
    assert tagger.accuracy(TOY) > 0.95


def test_the_start_probabilities_are_estimated_too():
    lexicon = {"Ann": ["NNP"], "sleeps": ["VBZ", "NNS"]}
    options = {"init": "uniform", "smoothing": None}
    tagger = hmmtag.train_em([["Ann", "sleeps"]] * 5, lexicon, **options)
    assert tagger._model.transitions.bigram[-1, tagger.tags.index("NNP")] == pytest.approx(1)
    assert tagger.log_likelihood(["Ann", "sleeps"]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("ngram", [2, 3])
@pytest.mark.parametrize("smoothing", ["witten-bell", "deleted", None])
@pytest.mark.parametrize("text", [[["a", "b"]] * 3, [["a"], ["b"]]], ids=["pairs", "single"])
def test_an_unused_tag_or_one_word_sentences_leave_rows_normalised(text, smoothing, ngram):
    lexicon = {"a": "A", "b": ["A", "B"], "c": "UNUSED"}
    tagger = hmmtag.train_em(text, lexicon, ngram=ngram, smoothing=smoothing)
    transitions = tagger._model.transitions
    assert_allclose([transitions.after(a, b).sum() for a in range(4) for b in range(4)], 1)
    assert tagger.tag(["c", "c"]) == [("c", "UNUSED")] * 2
    assert_usable(tagger, [["a", "c", "b", "new"]])


@pytest.mark.parametrize("ngram", [2, 3])
@pytest.mark.parametrize("init", ["informed", "uniform"])
@pytest.mark.parametrize("method", ["baum-welch", "viterbi"])
def test_without_smoothing_the_likelihood_never_falls(method, init, ngram):
    lexicon = {word: {*tags, "N"} for word, tags in LEXICON.items() if word[0] not in "bk"}
    text = [TOY[0], *RAW[1:100]]
    options = {"method": method, "init": init, "ngram": ngram, "smoothing": None}
    scores = likelihoods(hmmtag.train_em(text, lexicon, iterations=15, **options))
    assert np.diff(scores).min() > -1e-6
    assert scores[-1] > scores[0] + 10


def test_textbook_em_is_baum_welch_on_an_hmm():
    words, tags = sorted(LEXICON), sorted({tag for tags in LEXICON.values() for tag in tags})
    listed = np.array([[tag in LEXICON[word] for word in words] for tag in tags])
    n, emissions = len(tags), listed / listed.sum(axis=1, keepdims=True)
    hmm = hmmtag.HMM([1 / n] * n, np.full((n, n), 1 / (n + 1)), emissions, [1 / (n + 1)] * n)
    fitted = hmm.fit([[words.index(word) for word in sentence] for sentence in RAW], 6)
    tagger = hmmtag.train_em(RAW, LEXICON, init="uniform", smoothing=None, iterations=6)
    assert_allclose(likelihoods(tagger), likelihoods(fitted), rtol=1e-9)


def test_history_holds_the_likelihood_going_into_each_iteration():
    shorter, longer = (hmmtag.train_em(RAW, LEXICON, iterations=n) for n in (2, 3))
    assert longer.history[:2] == shorter.history
    total = sum(map(shorter.log_likelihood, RAW))
    assert longer.history[2] == {"iteration": 3, "log_likelihood": pytest.approx(total, rel=1e-11)}
    assert trained("trigram").history == []


def test_training_stops_at_convergence():
    scores = likelihoods(hmmtag.train_em(RAW, LEXICON, iterations=500, tolerance=1e-6))
    changes = np.abs(np.diff(scores) / scores[1:])
    assert changes[-1] < 1e-6 <= changes[:-1].min()


def test_dev_data_stops_training_and_chooses_the_model():
    # EM learns that nouns follow "the". This dev set rewards the model that has not yet.
    dev = [parse(f"the/D {word}/V ./.") for word in ("can", "fish", "saw")] + HELD_OUT[:1]
    options = {"init": "uniform", "iterations": 30}
    tagger = hmmtag.train_em(RAW, LEXICON, dev=iter(dev), **options)
    accuracies = [record["dev_accuracy"] for record in tagger.history]
    assert len(accuracies) < 30
    assert tagger.accuracy(dev) >= max(accuracies)
    assert tagger.accuracy(dev) > accuracies[-1]


@pytest.mark.parametrize(
    ("accuracies", "ran", "best"),
    [([1, 2, 3, 4, 5], 4, 4), ([1, 3, 2, 2, 9], 3, 1), ([1, 3, 2, 4, 2], 4, 3), ([5, 1, 1], 2, 0)],
)
def test_the_loop_s_patience(accuracies, ran, best):
    run = run_em(
        Run(0, 0),
        lambda model: (None, -1.0),
        lambda model, _: model + 1,
        iterations=4,
        dev_accuracy=accuracies.__getitem__,
        patience=2,
    )
    assert (len(run.history), run.best) == (ran, best)


@pytest.mark.parametrize("method", ["baum-welch", "viterbi"])
@pytest.mark.parametrize("tag", ["A", "B"])
def test_a_few_tags_in_the_text_settle_what_the_lexicon_cannot(tag, method):
    text = [["the", "x"], ["the", "y"]] * 10 + [[("the", None), ("x", tag)]] * 5
    tagger = hmmtag.train_em(text, {"the": "D", "x": ["A", "B"], "y": ["A", "B"]}, method=method)
    assert tagger.tag_sents([["the", "x"], ["the", "y"]]) == [
        parse(f"the/D {word}/{tag}") for word in "xy"
    ]


def test_partly_tagged_text_needs_no_lexicon():
    assert hmmtag.train_em(TOY[:50] + RAW[50:]).accuracy(HELD_OUT) > 0.9


def test_fully_tagged_text_gives_the_treebank_s_counts():
    observed = hmmtag.train(TOY, lexical_states=0)._model.counts
    expected = hmmtag.train_em(TOY, LEXICON, ngram=3, iterations=1)._model.counts
    assert np.array_equal(expected.ngrams, observed.ngrams)
    assert_allclose(expected.ngram_counts, observed.ngram_counts)


@pytest.mark.parametrize("kind", ["trigram", "bigram", "split", "em"])
def test_a_start_is_kept_and_left_unchanged(kind):
    start = TRAINERS[kind](CORPUS_C)
    before = bytes_of(start)
    text = [["the", "wug", "eats", "a", "fish", "."], ["Bo", "sings", "."]] * 50
    tagger = hmmtag.train_em(text, start=start, iterations=10)
    assert tagger.accuracy(CORPUS_C) == 1
    assert "wug" in tagger._model.emissions.words
    assert bytes_of(start) == before


@pytest.mark.parametrize("kind", STARTS)
@pytest.mark.parametrize("ngram", [2, 3])
def test_a_start_can_learn_new_tags(kind, ngram):
    start = trained(kind)
    text = [[("oh", "UH"), *words[:-1], "!"] for words in RAW[:40]] + RAW[40:80]
    tagger = hmmtag.train_em(text, {"!": "BANG"}, start=start, ngram=ngram, start_weight=1)
    assert tagger.tags == (*start.tags, "BANG", "UH")
    assert tags_of(tagger.tag(["oh", "we", "can", "!"]))[::3] == ["UH", "BANG"]
    assert tagger.accuracy(start.tag_sents(words_of(HELD_OUT))) > 0.9
    assert (tagger._model.substates is None) == (start._model.substates is None)
    assert_usable(tagger, [["oh", "new", "!"]])


@pytest.mark.parametrize("kind", ["trigram", "split"])
def test_start_weight_decides_between_the_start_and_the_text(kind):
    text = [[("we", "P"), ("can", "N")]] * 30

    def noun(start_weight):
        tagger = hmmtag.train_em(text, start=trained(kind), start_weight=start_weight)
        return tagger.posteriors(["we", "can"])[1]["N"]

    assert noun(1e6) < 0.3 and noun(0.01) > 0.9


@pytest.mark.parametrize("kind", ["trigram", "split"])
@pytest.mark.parametrize("tag", ["N", "V"])
def test_one_tag_in_the_text_teaches_a_start_a_new_word(kind, tag):
    tagger = hmmtag.train_em([[("we", "P"), ("glorp", tag)], *RAW], start=trained(kind))
    before, after = (t.posteriors(["we", "can", "glorp"])[2] for t in (trained(kind), tagger))
    assert after[tag] > before[tag]
    assert tagger.tag(["glorp"]) == [("glorp", tag)]


def test_raw_text_helps_a_start_from_a_few_sentences():
    start = hmmtag.train(TOY[:3])
    tagger = hmmtag.train_em(RAW, LEXICON, start=start)
    assert tagger.accuracy(HELD_OUT) > start.accuracy(HELD_OUT) + 0.05


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_a_progress_bar_goes_to_standard_error(capsys, progress, shown):
    hmmtag.train_em(RAW[:5], LEXICON, iterations=2, progress=progress)
    out, error = capsys.readouterr()
    assert (out, "0/2" in error) == ("", shown)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sents": ["the dog"]}, TypeError, "tokenise"),
        ({"sents": "raw.txt"}, TypeError, "read_raw"),
        ({"sents": [[]]}, DataError, "no tokens"),
        ({"sents": [[3]]}, TypeError, "a token must be"),
        ({"lexicon": None}, DataError, "needs a lexicon"),
        ({"lexicon": "lexicon.txt"}, TypeError, "read_lexicon"),
        ({"lexicon": {"a": []}}, DataError, "no tag"),
        ({"lexicon": {"a": None}}, TypeError, "must be strings"),
        ({"lexicon": {"a": map(str, range(MAX_TAGS + 1))}}, DataError, "lemmas"),
        ({"start": "model"}, TypeError, "hmmtag.load"),
        ({"start_weight": 2}, DataError, "needs a start"),
        ({"ngram": 1}, DataError, "ngram"),
        ({"iterations": -1}, DataError, "iterations"),
        ({"iterations": 2.0}, TypeError, "iterations"),
        ({"method": "gibbs"}, DataError, "method"),
        ({"init": "random"}, DataError, "init"),
        ({"tolerance": math.nan}, DataError, "tolerance"),
        ({"threads": 0}, DataError, "threads"),
        ({"client": "localhost"}, TypeError, "client"),
        ({"checkpoint": True}, TypeError, "checkpoint"),
        ({"dev": RAW}, TypeError, "dev: "),
        ({"dev": []}, DataError, "dev: "),
        ({"dev": CORPUS_C, "lexicon": {"a": "X"}}, DataError, "none of the model's tags"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        hmmtag.train_em(**{"sents": RAW[:5], "lexicon": LEXICON, **options})


def test_options_that_contradict_the_start():
    with pytest.raises(DataError, match="two different starts"):
        hmmtag.train_em(RAW, start=trained("trigram"), init="uniform")
    with pytest.raises(DataError, match="baum-welch"):
        hmmtag.train_em(RAW, start=trained("split"), method="viterbi")


def test_the_command_needs_no_lexicon_for_text_that_has_some_tags(tmp_path, capsys):
    text, model = tmp_path / "text.txt", tmp_path / "model.hmm"
    text.write_text("the/D dog/N\nthe cat/N\na/D dog\n", encoding="utf-8")
    main(["em", str(text), "--partial", "-o", str(model)])
    assert "(6 tokens, 2 tags)" in capsys.readouterr().err
    assert hmmtag.load(model).tag(["a", "cat"]) == [("a", "D"), ("cat", "N")]
