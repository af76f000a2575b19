"""Test accuracy with default options.

python benchmarks/accuracy.py [train] [split] [merge] [em] [semi] [induce]
"""

import statistics
import sys
from collections import Counter

import treebanks
from timing import chosen, header, row
from treebanks import NAMES, Tagged, load, score, words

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


def em() -> None:
    """The raw text is all three parts. So is the lexicon, except in the last column."""
    textbook = {"init": "uniform", "smoothing": None, "iterations": 50}
    settings = [{}, {"ngram": 3}, {"method": "viterbi"}, {"init": "uniform"}, textbook]
    header(
        "train_em", "default", "trigram", "Viterbi", "uniform start", "textbook", "train lexicon"
    )
    for name in NAMES[:5]:
        data = load(name)
        everything = data.train + data.dev + data.test
        text, lexicon = words(everything), hmmtag.build_lexicon(everything)
        taggers = [hmmtag.train_em(text, lexicon, **options) for options in settings]
        taggers.append(hmmtag.train_em(text, hmmtag.build_lexicon(data.train)))
        row(name, *(f"{score(tagger, data.test):.2f}" for tagger in taggers))


def semi() -> None:
    data = load("ewt-xpos")
    everything = data.train + data.dev + data.test
    header("tagged sentences", "train", "+ raw train", "+ all raw text", "+ all raw text, lexicon")
    for n in (100, 1000, len(data.train)):
        start = hmmtag.train(data.train[:n])
        taggers = [
            start,
            hmmtag.train_em(words(data.train), start=start),
            hmmtag.train_em(words(everything), start=start),
            hmmtag.train_em(words(everything), hmmtag.build_lexicon(everything), start=start),
        ]
        row(f"{n:,}", *(f"{score(tagger, data.test):.2f}" for tagger in taggers))


def many_to_one(tagger: hmmtag.Tagger, gold: Tagged) -> float:
    found = tagger.tag_sents(words(gold))
    pairs = Counter(
        (a[1], b[1]) for x, y in zip(found, gold, strict=True) for a, b in zip(x, y, strict=True)
    )
    best = {state: count for (state, _), count in reversed(pairs.most_common())}
    return 100 * sum(best.values()) / treebanks.tokens(gold)


def induce() -> None:
    """Plain Baum-Welch gets as many states and iterations as split-merge used, for each seed."""
    german = (treebanks.ud_file("de_gsd", part) for part in ("dev", "test"))
    texts = {
        "wsj": (load("wsj").train, load("wsj").test),
        "de": tuple(list(hmmtag.read_tagged(part, column="xpos")) for part in german),
    }
    header("induce", "seed", "states", "iterations", "perplexity", "plain", "many-to-one", "plain")
    for name, (text, held_out) in texts.items():
        for seed in range(5):
            grown = hmmtag.induce(words(text), seed=seed)
            states, iterations = len(grown.tags), len(grown.history)
            plain = hmmtag.induce(words(text), states=states, iterations=iterations, seed=seed)
            perplexities = (f"{t.perplexity(words(held_out)):.1f}" for t in (grown, plain))
            accuracies = (f"{many_to_one(t, held_out):.1f}" for t in (grown, plain))
            row(name, seed, states, iterations, *perplexities, *accuracies)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (train, split, merge, em, semi, induce)}
    for part in chosen(sys.argv[1:], list(parts)):
        parts[part]()
