"""Accuracy, training time and tagging speed beside other taggers.

    python benchmarks/compare.py [DATA SET] [TAGGER...]

The default is ewt-xpos and every tagger, which takes about ten minutes. Each pass gets the
test text as new strings and returns tuples. hmmtag keeps no cache, so each of its passes is a
first pass. NLTK's taggers do keep caches, so TnT is trained anew for each pass, and the two
that are slow to train or to tag get one pass.
"""

import gc
import sys
from functools import partial

import peers
import treebanks
from timing import chosen, header, in_turns, row, seconds
from treebanks import Tagged

import hmmtag
from hmmtag import train, train_split  # imported now, so that no timing includes it

REPEATS = 7


def one_by_one(tagger: hmmtag.Tagger) -> peers.TagSents:
    return lambda sents: [tagger.tag(sent) for sent in sents]


TRAINERS = {
    "train": lambda sents: train(sents).tag_sents,
    "train/1-thread": lambda sents: partial(train(sents).tag_sents, threads=1),
    "train/tag": lambda sents: one_by_one(train(sents)),
    "train_split": lambda sents: train_split(sents).tag_sents,
    "dictionary": peers.dictionary,
    "rustling": peers.rustling_hmm,
    "nltk-tnt": peers.nltk_tnt,
    "crfsuite": peers.crfsuite,
    "nltk-perceptron": peers.nltk_perceptron,
    "nltk-hmm": peers.nltk_hmm,
}
ONE_PASS = {"nltk-perceptron", "nltk-hmm"}
TRAINED_AGAIN = {"train", "nltk-tnt"}  # quick enough for a median of three


def main() -> None:
    name = chosen(sys.argv[1:2], treebanks.NAMES)[0]
    taggers = chosen(sys.argv[2:], list(TRAINERS))
    data = treebanks.load(name)
    gc.freeze()  # or a full collection would walk the treebank during some pass

    trained, accuracy = {}, {}

    def fit(tagger: str) -> float:
        time, trained[tagger] = seconds(TRAINERS[tagger], data.train)
        return time

    def tag(tagger: str) -> float:
        if tagger == "nltk-tnt":
            fit(tagger)
        found: Tagged
        time, found = seconds(trained[tagger], treebanks.words(data.test))
        accuracy[tagger] = treebanks.accuracy(found, data.test)
        return time

    training = in_turns({t: partial(fit, t) for t in taggers if t in TRAINED_AGAIN}, 3)
    training |= {t: fit(t) for t in taggers if t not in TRAINED_AGAIN}
    tagging = in_turns({t: partial(tag, t) for t in taggers if t not in ONE_PASS}, REPEATS)
    tagging |= {t: tag(t) for t in taggers if t in ONE_PASS}

    header(name, "accuracy", "training, s", "1,000 tokens/s", f"time / {taggers[0]}'s")
    for tagger in taggers:
        speed = treebanks.tokens(data.test) / tagging[tagger] / 1000
        ratio = tagging[tagger] / tagging[taggers[0]]
        row(
            tagger,
            f"{accuracy[tagger]:.2f}",
            f"{training[tagger]:.2f}",
            f"{speed:,.1f}",
            f"{ratio:.2f}",
        )


if __name__ == "__main__":
    main()
