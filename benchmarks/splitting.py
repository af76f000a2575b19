"""Test accuracy of `train_split` with default options, over several seeds.

    python benchmarks/splitting.py [--seeds N] [--dev] [--voters] [ROW...]

A row is a treebank, or one of these, which all train on ewt-xpos:

    pud        tested on the news and Wikipedia text of English PUD
    ewt+raw    with raw English
    few        only every 12th training sentence, and the first 1,000 of those
    few+raw    the same, with raw English and all the training text as raw text
    few+own    the same, with only the training text as raw text

The default is every row and three seeds, which takes about half an hour on two slow cores.
compare.py has the speed of tagging and python-crfsuite's time.
"""

import argparse
import statistics
import tempfile
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path

import treebanks
from timing import chosen, header, row, seconds
from treebanks import load, score, words

import hmmtag

ROWS = ("ewt-xpos", "pud", *treebanks.NAMES[1:], "ewt+raw", "few", "few+raw", "few+own")


@cache
def trained(name: str, seed: int) -> tuple[float, hmmtag.Tagger]:
    sents = load(name if name in treebanks.NAMES else "ewt-xpos").train
    raw = None
    if name.endswith("+raw"):
        raw = hmmtag.read_raw(treebanks.raw_english(), format="raw")
    if name.startswith("few"):
        if name != "few":
            raw = chain(raw or (), words(sents))
        sents = sents[::12][:1000]
    return seconds(lambda: hmmtag.train_split(sents, raw=raw, seed=seed, progress=False))


def held_out(name: str, dev: bool) -> treebanks.Tagged:
    if name == "pud":
        return list(hmmtag.read_tagged(treebanks.ud_file("en_pud", "test"), column="xpos"))
    data = load(name if name in treebanks.NAMES else "ewt-xpos")
    return data.dev if dev else data.test


def fewer_voters(tagger: hmmtag.Tagger) -> list[hmmtag.Tagger]:
    """The taggers that models=1 and `train` would give, without training again."""
    model = tagger._model
    split = model.substates
    models = [
        replace(model, substates=replace(split, members=split.members[:1])),
        replace(model, substates=None, decode="viterbi"),
    ]
    return [hmmtag.Tagger._of(model) for model in models]


def megabytes(tagger: hmmtag.Tagger) -> float:
    with tempfile.TemporaryDirectory() as folder:
        tagger.save(path := Path(folder, "model.hmm"))
        return path.stat().st_size / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--dev", action="store_true", help="measure on dev, except for pud")
    parser.add_argument("--voters", action="store_true", help="also with fewer voters")
    args = parser.parse_args()

    others = ("models=1", "train") if args.voters else ()
    header("", "mean", "lowest", "highest", *others, "training, s", "file, MB")
    for name in chosen(args.rows, ROWS):
        if name != "pud":
            trained.cache_clear()
        runs = [trained("ewt-xpos" if name == "pud" else name, s) for s in range(args.seeds)]
        gold, (times, taggers) = held_out(name, args.dev), zip(*runs, strict=True)
        found = [score(tagger, gold) for tagger in taggers]
        figures = [statistics.mean(found), min(found), max(found)]
        for alike in zip(*map(fewer_voters, taggers), strict=True) if others else ():
            figures.append(statistics.mean(score(tagger, gold) for tagger in alike))
        costs = f"{statistics.median(times):.1f}", f"{megabytes(taggers[0]):.1f}"
        row(name, *(f"{figure:.2f}" for figure in figures), *costs)


if __name__ == "__main__":
    main()
