"""Test accuracy with default options.

python benchmarks/accuracy.py [train] [split] [merge]
"""

import statistics
import sys

import treebanks
from timing import chosen, header, row
from treebanks import NAMES, load, score, words

import hmmtag


def with_unknown(tagger: hmmtag.Tagger, data: treebanks.Splits) -> str:
    known = {word for sent in data.train for word, _ in sent}
    found = tagger.tag_sents(words(data.test))
    pairs = [p for a, b in zip(found, data.test, strict=True) for p in zip(a, b, strict=True)]
    unknown = statistics.mean(a == b for a, b in pairs if b[0] not in known)
    return f"{treebanks.accuracy(found, data.test):.2f} ({100 * unknown:.1f})"


def train() -> None:
    header("train", "default (unknown words)", "exact search", "bigram", "deleted interpolation")
    for name in NAMES:
        data = load(name)
        tagger = hmmtag.train(data.train)
        others = [hmmtag.train(data.train, ngram=2), hmmtag.train(data.train, smoothing="deleted")]
        scores = [score(tagger, data.test, exact=True), *(score(t, data.test) for t in others)]
        row(name, with_unknown(tagger, data), *(f"{value:.2f}" for value in scores))


def split() -> None:
    header("train_split", "default (unknown words)", "substates")
    for name in NAMES:
        tagger = hmmtag.train_split(load(name).train)
        row(name, with_unknown(tagger, load(name)), tagger.history[-1]["states"])


def merge() -> None:
    header("merging", "substates", "without", "removed", "accuracy", "without")
    for name in NAMES[:5]:
        data = load(name)
        taggers = [hmmtag.train_split(data.train), hmmtag.train_split(data.train, merge=0)]
        kept, unmerged = (tagger.history[-1]["states"] for tagger in taggers)
        scores = (f"{score(tagger, data.test):.2f}" for tagger in taggers)
        row(name, kept, unmerged, f"{1 - kept / unmerged:.0%}", *scores)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (train, split, merge)}
    for part in chosen(sys.argv[1:], list(parts)):
        parts[part]()
