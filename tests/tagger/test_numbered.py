"""Tagging numbered words: confidences and forced tags."""

import gc
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import hmmtag
from hmmtag._tagger.tagging import posteriors, tag_numbered, tag_records, tag_sents
from hmmtag._words.text import NumberedWords

SENTENCES = [["The", "dog", "glorps", "."], [], ["They", "can", "walk", "the", "blicket", "."]] * 99


@pytest.fixture(scope="module", params=["plain", "split"])
def model(request):
    corpus = hmmtag.read_tagged("corpora/sample.txt")
    tagger = (
        hmmtag.train(corpus) if request.param == "plain" else hmmtag.train_split(corpus, rounds=1)
    )
    return tagger._model


@pytest.mark.parametrize("threads", [1, 2])
def test_confidence_is_the_posterior_of_the_chosen_tags_group(model, threads):
    words = NumberedWords.of(SENTENCES)
    groups = np.array([ord(tag[0]) for tag in model.tags], np.int32)
    records = model.decoder.records.of(words.forms)
    tags, confidence = tag_records(model, records, *words[1:], threads, groups)
    assert tags.tolist() == tag_numbered(model, words, 1).tolist()
    tokens = [token for sentence in posteriors(model, SENTENCES) for token in sentence]
    expected = [
        sum(p for tag, p in token.items() if tag[0] == model.tags[chosen][0])
        for token, chosen in zip(tokens, tags, strict=True)
    ]
    assert confidence == pytest.approx(expected, abs=0.05)
    assert confidence.min() < 0.99


@pytest.mark.parametrize("threads", [1, 2])
def test_forced_forms_are_tagged_as_allowed_ones_are(model, threads):
    allowed = {"dog": ["VB"], "glorps": ["DT"], "walk": ["NN", "JJ"]}
    words = NumberedWords.of(SENTENCES)
    forced = [[model.tag_index[t] for t in allowed.get(form, ())] or None for form in words.forms]
    found = [model.tags[t] for t in tag_numbered(model, words, threads, forced=forced)]
    assert found[1:3] == ["VB", "DT"]
    assert found == [tag for s in tag_sents(model, SENTENCES, allowed=allowed) for _, tag in s]


def test_records_change_no_tag_even_when_they_overflow(model):
    random = np.random.default_rng(0)
    words = ["".join(word) for word in random.choice(list("aeingdsT"), (3000, 6))]
    words[::100] = [word * 50_000 for word in words[::100]]  # each counts as many records
    sentences = [[word, "the", word, *words[k : k + 2]] for k, word in enumerate(words)]
    fresh = [tag_sents(replace(model), [sentence])[0] for sentence in sentences[-5:]]
    first = tag_sents(model, sentences, threads=1)
    assert first[-5:] == fresh
    assert tag_sents(model, sentences[::-1], threads=3) == first[::-1]


def test_calls_that_fail_leave_nothing_behind(model):
    def memory_after_failures():
        for _ in range(2000):
            with pytest.raises(TypeError):
                model.decoder.tag_batch([["never", "finished"], [None]], 0.0, False)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = memory_after_failures()
        assert memory_after_failures() - before < 50_000
    finally:
        tracemalloc.stop()


def test_threads_that_race_to_make_the_decoder_get_the_same(model):
    """Since Python 3.12, each of them may run the function behind a cached property."""
    model = replace(model)
    make = type(model).decoder.func
    assert make(model) is make(model) is model.decoder
