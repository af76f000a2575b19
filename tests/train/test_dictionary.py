"""Training with a dictionary of forms and lemmas."""

import pickle

import pytest

import hmmtag

SENTENCES = [[("dogs", "NOUN"), ("bark", "VERB")], [("cats", "NOUN"), ("slept", "VERB")]]


@pytest.mark.parametrize("trainer", [hmmtag.train, hmmtag.train_split])
def test_the_tagger_keeps_the_dictionary(trainer):
    tagger = trainer(SENTENCES, dictionary={"wept": "weep"})
    further = hmmtag.train(SENTENCES, start=tagger)
    for each in tagger, pickle.loads(pickle.dumps(tagger)), further:
        assert each._model.dictionary.lemmas("wept") == ("weep",)
    assert trainer(SENTENCES)._model.dictionary is None
