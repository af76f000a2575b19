"""Other taggers that are quick to train. Each function trains one, and returns its way to tag."""

import itertools
from collections.abc import Callable

import nltk
from nltk.tag import hmm, tnt
from rustling.hmm import HiddenMarkovModel
from treebanks import Tagged

TagSents = Callable[[list[list[str]]], Tagged]


def nltk_hmm(train: Tagged) -> TagSents:
    trainer = hmm.HiddenMarkovModelTrainer()
    tagger = trainer.train_supervised(train, lambda f, bins: nltk.LidstoneProbDist(f, 0.1, bins))
    return tagger.tag_sents


def nltk_tnt(train: Tagged) -> TagSents:
    tagger = tnt.TnT(C=True)
    tagger.train(train)
    return tagger.tag_sents


def rustling_hmm(train: Tagged) -> TagSents:
    tags = sorted({tag for sent in train for _, tag in sent})
    model = HiddenMarkovModel(n_states=len(tags), gamma=0.1)
    model.fit([[w for w, _ in sent] for sent in train], [[t for _, t in sent] for sent in train])

    def tag_sents(sents: list[list[str]]) -> Tagged:
        return [
            [(word, tags[state]) for word, state in zip(sent, states, strict=True)]
            for sent, states in zip(sents, model.predict(sents), strict=True)
        ]

    return tag_sents


def dictionary(train: Tagged) -> TagSents:
    """The floor: look each word up and build its tuple."""
    d = dict(itertools.chain.from_iterable(train))
    return lambda sents: [[(w, d.get(w)) for w in s] for s in sents]
