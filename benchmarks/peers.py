"""Other taggers. Each function trains one, and returns its way to tag a list of sentences."""

import itertools
import random
import tempfile
from collections.abc import Callable
from pathlib import Path

import nltk
import pycrfsuite
from nltk.tag import hmm, perceptron, tnt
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


def nltk_perceptron(train: Tagged) -> TagSents:
    random.seed(0)
    tagger = perceptron.PerceptronTagger(load=False)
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


def crfsuite(train: Tagged) -> TagSents:
    trainer = pycrfsuite.Trainer(verbose=False)
    trainer.set_params({"c1": 0.05, "c2": 0.05, "max_iterations": 80})
    for sent in train:
        trainer.append(_features([word for word, _ in sent]), [tag for _, tag in sent])
    tagger = pycrfsuite.Tagger()
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "model"))
        trainer.train(path)
        tagger.open(path)
    return lambda sents: [list(zip(s, tagger.tag(_features(s)), strict=True)) for s in sents]


def _features(sent: list[str]) -> list[list[str]]:
    """The word, its lower case, shape, affixes, and the two words to each side."""
    lower = ["<s>", "<s>", *(word.lower() for word in sent), "</s>", "</s>"]
    found = []
    for i, word in enumerate(sent):
        kinds = (
            "X" if c.isupper() else "x" if c.islower() else "d" if c.isdigit() else c for c in word
        )
        shape = "".join(kind for kind, _ in itertools.groupby(kinds))
        own = lower[i + 2]
        found.append(
            [
                f"word={word}",
                f"shape={shape}",
                *(f"suffix{n}={own[-n:]}" for n in (1, 2, 3, 4)),
                *(f"prefix{n}={own[:n]}" for n in (1, 2, 3)),
                *(f"lower{n}={lower[i + 2 + n]}" for n in (-2, -1, 0, 1, 2)),
            ]
        )
    return found


def dictionary(train: Tagged) -> TagSents:
    """The floor: look each word up and build its tuple."""
    d = dict(itertools.chain.from_iterable(train))
    return lambda sents: [[(w, d.get(w)) for w in s] for s in sents]
