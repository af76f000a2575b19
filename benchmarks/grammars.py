"""Time parsing with the wsj grammar, beside NLTK: python benchmarks/grammars.py [LENGTH...]

NLTK parses one test sentence of each length, which takes nearly all of the run. It needs
minutes for 20 words, so that length is not among the defaults.
"""

import inspect
import math
import sys
import time

import nltk
import treebanks
from nltk import Tree, ViterbiParser

import hmmtag
from hmmtag import pcfg

LENGTHS = [4, 8, 12]
LONGEST = 20


def without_traces(tree: Tree | str) -> Tree | str | None:
    if isinstance(tree, str):
        return tree
    children = [child for child in map(without_traces, tree) if child is not None]
    return Tree(tree.label(), children) if children and tree.label() != "-NONE-" else None


def beside_nltk(parser: pcfg.Parser, sents: list[list[str]], lengths: list[int]) -> None:
    # Recent versions of NLTK give up after a few seconds unless told otherwise.
    patient = "max_time" in inspect.signature(ViterbiParser).parameters
    theirs = ViterbiParser(parser.grammar(), **({"max_time": None} if patient else {}))
    parser.parse_one(sents[0])  # the first parse builds tables
    print(f"{'words':>5}{'hmmtag s':>10}{'NLTK s':>9}{'ratio':>7}{'difference':>12}")
    for length in lengths:
        words = min(sents, key=lambda sent: abs(len(sent) - length))
        start = time.process_time()
        found = parser.parse_one(words).prob()
        middle = time.process_time()
        expected = theirs.parse_one(words).prob()
        our_time, their_time = middle - start, time.process_time() - middle
        print(
            f"{len(words):5}{our_time:10.4f}{their_time:9.1f}{their_time / our_time:7.0f}"
            f"{abs(found / expected - 1):12.0e}",
            flush=True,
        )


def main() -> None:
    nltk.data.path.insert(0, str(treebanks.folder() / "nltk_data"))
    trees = [without_traces(tree) for tree in nltk.corpus.treebank.parsed_sents()]
    train = [tree for index, tree in enumerate(trees) if index % 10 < 8]
    test = [tree.leaves() for tree in trees[9::10] if len(tree.leaves()) <= LONGEST]
    parser = pcfg.train(train)
    parsed = [sent for sent in test if parser.log_likelihood(sent) > -math.inf]
    print(parser)
    print(f"{len(parsed)} of {len(test)} test sentences of up to {LONGEST} words parse")

    tagger = hmmtag.train([tree.pos() for tree in train])
    start = time.process_time()
    found = sum(parser.parse_one(sent, tagger=tagger) is not None for sent in test)
    print(f"{found} parse with a tagger, in {time.process_time() - start:.2f} s")
    start = time.process_time()
    parser.fit(parsed, iterations=1, progress=False)
    print(f"one inside-outside iteration over {len(parsed)}: {time.process_time() - start:.2f} s")
    beside_nltk(parser, parsed, [int(length) for length in sys.argv[1:]] or LENGTHS)


if __name__ == "__main__":
    main()
