"""Adding tagged sentences to a trained tagger."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from taggers import HELD_OUT, TOY, assert_usable, bytes_of, parse, tags_of, trained, words_of

import hmmtag
from hmmtag import DataError

NEWS = [parse("we/P like/V glorp/TOOL ./."), parse("glorp/TOOL sees/V the/D dog/N ./.")] * 2
SENTENCES = words_of(HELD_OUT)


@pytest.mark.parametrize("ngram", [2, 3])
def test_counts_add_up_to_those_of_training_on_everything(ngram):
    options = {"ngram": ngram, "lexical_states": 0}
    whole = hmmtag.train(TOY, **options)
    updated = hmmtag.train(TOY[150:], start=hmmtag.train(TOY[:150], **options))
    assert updated._model.emissions.words == whole._model.emissions.words
    for name in ("pairs", "pair_counts", "ngrams", "ngram_counts"):
        assert np.array_equal(*(getattr(t._model.counts, name) for t in (whole, updated)))
    assert bytes_of(updated) == bytes_of(whole)


def test_lexical_states_are_kept_and_dropped_without_losing_a_count():
    start = hmmtag.train(TOY[:300])
    assert len(start._model.state_words) > 2
    for most in (250, 2):
        model = hmmtag.train(TOY[300:], start=start, lexical_states=most)._model
        assert 0 < len(model.state_words) <= most
        tokens = np.bincount(model.counts.pairs % model.counts.size, model.counts.pair_counts)
        assert tokens.sum() == sum(map(len, TOY))
        assert np.allclose(model.counts.bigrams().sum(axis=0)[:-1], tokens, atol=8)


@pytest.mark.parametrize("kind", ["trigram", "bigram", "split", "em", "from-split", "induced"])
def test_new_words_and_tags_are_learned_and_the_start_is_left_alone(kind):
    start = trained(kind)
    before = bytes_of(start)
    updated = pickle.loads(pickle.dumps(hmmtag.train(NEWS, start=start)))
    assert bytes_of(start) == before
    assert updated.tags[: len(start.tags)] == start.tags
    assert updated.tag(["they", "like", "glorp", "."])[2] == ("glorp", "TOOL")
    assert_usable(updated, SENTENCES[:5])
    assert (updated._model.substates is None) == (start._model.substates is None)
    if kind != "induced":
        assert updated.accuracy(HELD_OUT) >= start.accuracy(HELD_OUT) - 0.01


def test_a_correction_wins_once_it_outnumbers_the_old_tag():
    start = hmmtag.train([*TOY, parse("we/P saw/V the/D blick/N ./.")])
    sentence = parse("we/P saw/V the/D blick/NAME ./.")
    assert start.tag(words_of([sentence])[0]) != sentence
    assert hmmtag.train([sentence] * 5, start=start).tag(words_of([sentence])[0]) == sentence


def test_the_options_are_the_starts_unless_given():
    start = hmmtag.train(TOY, ngram=2, smoothing="deleted", suffix_length=2, lexical_states=3)
    assert hmmtag.train(NEWS, start=start)._model.info["options"] == start._model.info["options"]
    assert hmmtag.train(NEWS, start=start, suffix_length=5)._model.word_model.suffix_length == 5
    assert hmmtag.train(NEWS, start=trained("trigram"), ngram=2)._model.transitions.order == 2
    with pytest.raises(DataError, match="ngram must be 2"):
        hmmtag.train(NEWS, start=start, ngram=3)
    with pytest.raises(TypeError, match="start must be a Tagger"):
        hmmtag.train(NEWS, start="model.hmm")


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[1].glob("releases/version-1/*.hmm")))
def test_a_released_model_can_be_added_to(path):
    updated = hmmtag.train(NEWS, start=hmmtag.load(path))
    assert tags_of(updated.tag(["WE", "LIKE", "GLORP", "."]))[2] == "TOOL"
    assert_usable(pickle.loads(pickle.dumps(updated)), SENTENCES[:3])


def test_sentences_in_another_tag_set_are_reported_and_corrections_are_not(recwarn):
    other = [[(word, f"{tag}2") for word, tag in sentence] for sentence in TOY[:50]]
    hmmtag.train([*NEWS, *TOY[:50]], start=trained("trigram"))
    hmmtag.train([parse("fish/FOOD")] * 30, start=trained("trigram"))
    hmmtag.train(other, start=trained("induced"))
    assert not recwarn
    with pytest.warns(UserWarning, match="mixes two tag sets"):
        hmmtag.train(other, start=trained("trigram"))


def test_a_lower_order_cannot_keep_the_starts_smoothing_weights():
    start = hmmtag.train(TOY, smoothing=[0.1, 0.3, 0.6])
    with pytest.raises(DataError, match="give smoothing too"):
        hmmtag.train(NEWS, start=start, ngram=2)
    assert hmmtag.train(NEWS, start=start, ngram=2, smoothing=[0.5, 0.5])._model.counts.order == 2
