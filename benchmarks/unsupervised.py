"""Learning from raw text: test accuracy with default options, and the cost of word classes.

python benchmarks/unsupervised.py [small] [em] [semi] [classes] [grow] [case] [cost]
"""

import statistics
import sys
import tempfile
import time
from collections import Counter
from itertools import product
from pathlib import Path
from unittest.mock import patch

import slow_peers
import treebanks
from timing import chosen, header, row
from treebanks import NAMES, Tagged, load, score, words

import hmmtag
from hmmtag._formats.dictionary import read_dictionary
from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._train.em import spreading
from hmmtag._train.word_classes import find_word_classes

SEEDS = range(3)
LANGUAGES = (*NAMES[:5], "ru-upos", "ko-upos")
DICTIONARIES = {"ewt": "en", "wsj": "en", "fr": "fr", "hu": "hu", "ru": "ru"}  # simplemma's codes


def commonest(sents: Tagged, n: int) -> dict[str, tuple[str, ...]]:
    """The lexicon of the n commonest words, each with every tag that it ever has."""
    lexicon = hmmtag.build_lexicon(sents)
    counts = Counter(word for sent in sents for word, _ in sent)
    return {word: lexicon[word] for word, _ in counts.most_common(n)}


def small() -> None:
    """The raw text is the training part. Users get the first of the seeds of the word classes."""
    header("train_em", "words listed", "dictionary", *(f"seed {seed}" for seed in SEEDS))
    for name in LANGUAGES:
        data, code = load(name), DICTIONARIES.get(name.partition("-")[0])
        dictionaries = [None, read_dictionary(code)] if code else [None]
        for n, dictionary in product((200, 1000), dictionaries):
            lexicon, scores = commonest(data.train, n), []
            for seed in SEEDS:
                with patch.object(spreading, "SEED", seed):
                    tagger = hmmtag.train_em(words(data.train), lexicon, dictionary=dictionary)
                scores.append(score(tagger, data.test))
            row(
                name,
                f"{n:,}",
                code if dictionary else "none",
                *(f"{value:.1f}" for value in scores),
            )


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
    return 100 * hmmtag.evaluate(tagger, gold).to_dict()["many_to_one"]


def classes() -> None:
    """Many-to-one accuracy of 45 classes, on the text that they were found in: all three parts."""
    header("induce from classes", *(f"seed {seed}" for seed in SEEDS), "mean")
    for name in LANGUAGES:
        gold = [sent for part in load(name) for sent in part]
        taggers = (hmmtag.induce(words(gold), states=45, init="classes", seed=s) for s in SEEDS)
        scores = [many_to_one(tagger, gold) for tagger in taggers]
        row(name, *(f"{value:.1f}" for value in [*scores, statistics.mean(scores)]))


def grow() -> None:
    """Baum-Welch, from a random start, gets as many states and iterations as split-merge used."""
    german = (treebanks.ud_file("de_gsd", part) for part in ("dev", "test"))
    texts = {
        "wsj": (load("wsj").train, load("wsj").test),
        "de": tuple(list(hmmtag.read_tagged(part, column="xpos")) for part in german),
    }
    header(
        "induce",
        "seed",
        "states",
        "iterations",
        "perplexity",
        "Baum-Welch",
        "many-to-one",
        "Baum-Welch",
    )
    for name, (text, held_out) in texts.items():
        for seed in SEEDS:
            grown = hmmtag.induce(words(text), seed=seed)
            states, iterations = len(grown.tags), len(grown.history)
            plain = hmmtag.induce(words(text), states=states, iterations=iterations, seed=seed)
            perplexities = (f"{t.perplexity(words(held_out)):.1f}" for t in (grown, plain))
            accuracies = (f"{many_to_one(t, held_out):.1f}" for t in (grown, plain))
            row(name, seed, states, iterations, *perplexities, *accuracies)


def case() -> None:
    """EM has the complete lexicon. Induction has 45 classes, and is scored many-to-one."""
    changes = {"as given": str, "lower": str.lower, "capitals": str.upper, "title": str.capitalize}
    header("case", "trainer", *changes)
    for name in ("ewt-xpos", "wsj", "fr-upos"):
        data = load(name)
        everything = data.train + data.dev + data.test
        by_em = hmmtag.train_em(words(everything), hmmtag.build_lexicon(everything))
        induced = hmmtag.induce(words(everything), states=45, init="classes")
        tests = [[[(f(w), t) for w, t in sent] for sent in data.test] for f in changes.values()]
        row(name, "train_em", *(f"{score(by_em, test):.2f}" for test in tests))
        row(name, "induce", *(f"{many_to_one(induced, test):.2f}" for test in tests))


def cost() -> None:
    """Processor time on one thread, which for the classes includes reading the files."""
    data = load("ewt-xpos")
    began = time.process_time()
    text = hmmtag.read_raw(treebanks.raw_english(), format="raw")
    with NumberedCorpus(text, tagged=False, keep_tags=False) as corpus:
        find_word_classes(corpus)
    between = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        slow_peers.train_crfsuite(data, Path(folder))
    own, other = between - began, time.process_time() - between
    header("tokens of raw text", "word classes, s", "python-crfsuite on ewt-xpos, s", "ratio")
    row(f"{corpus.n_tokens:,}", f"{own:.1f}", f"{other:.1f}", f"{own / other:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (small, em, semi, classes, grow, case, cost)}
    for part in chosen(sys.argv[1:], list(parts)):
        parts[part]()
