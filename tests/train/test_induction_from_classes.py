"""`induce(init="classes")`"""

from functools import cache

import pytest
from taggers import HELD_OUT, RAW, TOY, assert_usable, bytes_of, tags_of, words_of

import hmmtag
from hmmtag import DataError


@cache
def classes():
    return hmmtag.induce(RAW, states=8, init="classes")


def test_the_classes_are_close_to_the_tags():
    assert classes().tags == tuple(f"S{n}" for n in range(8))
    assert classes().history == []
    assert hmmtag.evaluate(classes(), TOY).to_dict()["many_to_one"] > 0.85  # some words have two
    assert_usable(classes(), words_of(HELD_OUT))


@pytest.mark.parametrize(
    ("options", "states"), [({"states": 8}, 8), ({"start_states": 8, "rounds": 1}, 12)]
)
def test_baum_welch_and_split_merge_go_on_from_the_classes(options, states):
    tagger = hmmtag.induce(RAW, init="classes", iterations=3, **options)
    at_random = hmmtag.induce(RAW, iterations=3, **options)
    assert len(tagger.tags) == states
    assert tagger.history[0]["log_likelihood"] > at_random.history[0]["log_likelihood"] + 1000
    assert tagger.history[-1]["log_likelihood"] > tagger.history[0]["log_likelihood"]


@pytest.mark.parametrize("change", [str.lower, str.upper, str.title])
def test_the_case_of_a_whole_sentence_hardly_matters(change):
    text = words_of(HELD_OUT)
    changed = [[change(word) for word in sentence] for sentence in text]
    gold = map(zip, changed, map(tags_of, classes().tag_sents(text)))
    assert classes().accuracy([list(sentence) for sentence in gold]) > 0.97


@pytest.mark.parametrize("text", [[["a"]], [["a", "B"], ["c"]]])
def test_there_may_be_more_classes_than_words(text, tmp_path):
    tagger = hmmtag.induce(text, states=5, init="classes")
    assert_usable(tagger, [["a", "new"]])
    tagger.save(tmp_path / "model")
    assert bytes_of(hmmtag.load(tmp_path / "model")) == bytes_of(tagger)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"init": "classes"}, "say how many"), ({"init": "brown", "states": 2}, "init")],
)
def test_bad_options(options, message):
    with pytest.raises(DataError, match=message):
        hmmtag.induce(RAW[:5], **options)
