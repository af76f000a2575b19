"""`evaluate` and `tune` in Python, and `train_split` with the options of `train`."""

import json
import pickle

import pytest
from taggers import HELD_OUT, TOY, parse, train_split, trained, words_of

import hmmtag
from hmmtag import DataError
from hmmtag._cli import main

SMALL = hmmtag.train([parse("the/D dog/N barks/V")] * 20)


def test_the_scores_are_fractions_of_the_right_tokens():
    report = hmmtag.evaluate(SMALL, [parse("the/D dog/V barks/V"), parse("the/D wug/N barks/V")])
    assert (report.tokens, report.accuracy) == (6, 5 / 6)
    assert (report.known_accuracy, report.unknown_accuracy) == (4 / 5, 1)
    assert report.to_dict()["confusions"] == [{"gold": "V", "predicted": "N", "count": 1}]
    assert "83.33% of 6 tokens" in repr(report)
    report.to_dict()["tags"].clear()
    assert pickle.loads(pickle.dumps(report)).to_dict()["tags"]


def test_untagged_tokens_and_traces_are_not_counted():
    gold = [[("the", "D"), ("*", "-NONE-"), ("dog", None), ("barks", "V")], []]
    report = hmmtag.evaluate(SMALL, gold)
    assert (report.tokens, report.accuracy, report.unknown_accuracy) == (2, 1, None)
    assert hmmtag.evaluate(SMALL, gold, skip_tags=["-NONE-", "V"]).tokens == 1


@pytest.mark.parametrize("kind", ["trigram", "split", "em"])
def test_the_accuracy_is_that_of_the_tagger_also_for_generators(kind):
    gold = (iter(map(list, sentence)) for sentence in HELD_OUT)
    assert hmmtag.evaluate(trained(kind), gold).accuracy == trained(kind).accuracy(HELD_OUT)


def test_an_induced_tagger_is_scored_many_to_one():
    report = hmmtag.evaluate(trained("induced"), HELD_OUT)
    assert report.accuracy == report.to_dict()["many_to_one"] > 0.2


def test_it_prints_as_the_command_does(tmp_path, capsys):
    trained("em").save(tmp_path / "model.hmm")
    hmmtag.write_tagged(HELD_OUT, tmp_path / "gold.txt")
    command = ["evaluate", str(tmp_path / "model.hmm"), str(tmp_path / "gold.txt")]
    report = hmmtag.evaluate(trained("em"), HELD_OUT)
    assert main(command) == 0
    assert capsys.readouterr().out == f"{report}\n"
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == report.to_dict()


@pytest.mark.parametrize(
    ("tagger", "gold", "options", "error", "message"),
    [
        ("model.hmm", TOY, {}, TypeError, "hmmtag.load"),
        (SMALL, "gold.txt", {}, TypeError, "read_tagged"),
        (SMALL, words_of(TOY), {}, TypeError, "pair"),
        (SMALL, [[("the", 3)]], {}, TypeError, "a gold tag must be a string"),
        (SMALL, [[]], {}, DataError, "no tagged tokens"),
        (SMALL, TOY, {"confusions": -1}, DataError, "confusions"),
        (SMALL, TOY, {"skip_tags": "N"}, TypeError, "skip_tags"),
        (SMALL, TOY, {"decode": "best"}, DataError, "decode"),
    ],
)
def test_evaluate_refuses(tagger, gold, options, error, message):
    with pytest.raises(error, match=message):
        hmmtag.evaluate(tagger, gold, **options)


def test_tune_returns_the_best_of_what_it_tried():
    tried = []
    tagger = hmmtag.tune(iter(TOY[:4]), iter(HELD_OUT), callback=lambda *row: tried.append(row))
    options, best = max(tried, key=lambda row: row[1])
    assert len({str(options) for options, _ in tried}) == 40
    assert hmmtag.evaluate(tagger, HELD_OUT).accuracy == best > min(row[1] for row in tried)
    words = words_of(HELD_OUT)
    assert tagger.tag_sents(words) == hmmtag.train(TOY[:4], **options).tag_sents(words)


def test_tune_needs_tagged_dev_sentences():
    with pytest.raises(DataError, match="dev"):
        hmmtag.tune(TOY, [])
    with pytest.raises(TypeError, match="pair"):
        hmmtag.tune(TOY, words_of(HELD_OUT))


def test_train_split_builds_on_the_model_that_train_gives(tmp_path):
    options = {"ngram": 2, "smoothing": (0.2, 0.8), "suffix_length": 1, "lexical_states": 3}
    train_split(TOY, **options).save(tmp_path / "split.hmm")
    tagger, unsplit = hmmtag.load(tmp_path / "split.hmm"), hmmtag.train(TOY, **options)
    assert (tagger._model.transitions.bigram == unsplit._model.transitions.bigram).all()
    assert (len(tagger._model.state_words), tagger._model.word_model.suffix_length) == (3, 1)
    assert tagger.interpolation_weights() == pytest.approx((0.2, 0.8))
    assert tagger.accuracy(HELD_OUT) > 0.9
    with pytest.raises(DataError, match="3 weights"):
        train_split(TOY, smoothing=(0.2, 0.8))
