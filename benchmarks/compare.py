"""Accuracy, training time and tagging speed beside other taggers, all trained on the same data.

    python benchmarks/compare.py [DATA SET] [TAGGER...] [--keep FOLDER] [--chart [FILE]]

The default is ewt-xpos and every tagger. That takes about twenty minutes, or three if the slow
peers were kept by an earlier run. Each pass gets the test text as new strings and returns
tuples. hmmtag keeps no cache, so each of its passes is a first pass. Some peers do keep caches,
so they are trained or loaded anew for each pass. The two slowest taggers get one pass.
"""

import argparse
import contextlib
import gc
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import chart
import peers
import slow_peers
import treebanks
from timing import chosen, header, in_turns, row, seconds

import hmmtag
from hmmtag import train, train_split  # imported now, so that no timing includes it

REPEATS = 7
README_CHART = Path(__file__).parents[1] / "docs" / "images" / "accuracy-and-speed.png"


def one_by_one(tagger: hmmtag.Tagger) -> peers.TagSents:
    return lambda sents: [tagger.tag(sent) for sent in sents]


def on_one_thread(tagger: hmmtag.Tagger) -> peers.TagSents:
    return partial(tagger.tag_sents, threads=1)


TRAINERS = {
    "train": lambda sents: train(sents).tag_sents,
    "train/1-thread": lambda sents: on_one_thread(train(sents)),
    "train/tag": lambda sents: one_by_one(train(sents)),
    "train_split": lambda sents: train_split(sents).tag_sents,
    "train_split/1-thread": lambda sents: on_one_thread(train_split(sents)),
    "dictionary": peers.dictionary,
    "rustling": peers.rustling_hmm,
    "nltk-tnt": peers.nltk_tnt,
    "nltk-hmm": peers.nltk_hmm,
}
ONE_PASS = {"nltk-perceptron", "nltk-hmm"}
TRAINED_AGAIN = {"train", "nltk-tnt"}  # quick enough for a median of three
# Most peers tag on one thread, so the chart shows hmmtag on one too.
CHARTED = {
    "train/1-thread": "hmmtag.train",
    "train_split/1-thread": "hmmtag.train_split",
    "spacy": "spaCy",
    "udpipe": "UDPipe 1",
    "crfsuite": "python-crfsuite",
    "rustling": "rustling HMM",
    "nltk-perceptron": "NLTK perceptron",
    "nltk-tnt": "NLTK TnT",
    "nltk-hmm": "NLTK HMM",
}


class Contest:
    """Trains taggers on a data set, and times them on its test part."""

    def __init__(self, data: treebanks.Splits, folder: Path):
        self.data, self.folder = data, folder
        self.trained: dict[str, peers.TagSents] = {}
        self.accuracy: dict[str, float] = {}
        self.cpu_seconds: dict[str, list[float]] = defaultdict(list)
        self.notes: list[str] = []

    def train(self, tagger: str) -> float:
        start = time.process_time()
        spent, self.trained[tagger] = seconds(TRAINERS[tagger], self.data.train)
        self.cpu_seconds[tagger].append(time.process_time() - start)
        return spent

    def train_slow_peer(self, tagger: str) -> None:
        with contextlib.redirect_stdout(sys.stderr):  # spaCy prints its progress
            done = slow_peers.train_once(slow_peers.PEERS[tagger], self.data, self.folder / tagger)
        self.cpu_seconds[tagger].append(done.cpu_seconds)
        if done.reused:
            self.notes.append(f"{tagger}: the model and its training time are an earlier run's.")
        if done.shortened:
            self.notes.append(f"{tagger}: training was shortened to {done.shortened}.")

    def tag(self, tagger: str) -> float:
        if tagger in slow_peers.PEERS:
            self.trained[tagger] = slow_peers.PEERS[tagger].load(self.folder / tagger)
        elif tagger == "nltk-tnt":
            self.train(tagger)
        spent, found = seconds(self.trained[tagger], treebanks.words(self.data.test))
        self.accuracy[tagger] = treebanks.accuracy(found, self.data.test)
        return spent


def compare(name: str, taggers: list[str], folder: Path) -> dict[str, chart.Point]:
    """Print the table, and return each tagger's accuracy and speed."""
    contest = Contest(treebanks.load(name), folder / name)
    for tagger in taggers:
        if tagger in slow_peers.PEERS:
            contest.train_slow_peer(tagger)
    gc.freeze()  # or a full collection would walk the treebank during some pass

    training = in_turns({t: partial(contest.train, t) for t in taggers if t in TRAINED_AGAIN}, 3)
    training |= {t: contest.train(t) for t in taggers if t in TRAINERS and t not in TRAINED_AGAIN}
    tagging = in_turns({t: partial(contest.tag, t) for t in taggers if t not in ONE_PASS}, REPEATS)
    tagging |= {t: contest.tag(t) for t in taggers if t in ONE_PASS}

    tokens = treebanks.tokens(contest.data.test)
    points = {t: chart.Point(tokens / tagging[t], contest.accuracy[t]) for t in taggers}
    header(name, "accuracy", "training, s", "CPU s", "1,000 tokens/s", f"time / {taggers[0]}'s")
    for tagger, point in points.items():
        row(
            tagger,
            f"{point.accuracy:.2f}",
            f"{training[tagger]:.2f}" if tagger in training else "",
            f"{statistics.median(contest.cpu_seconds[tagger]):.2f}",
            f"{point.speed / 1000:,.1f}",
            f"{tagging[tagger] / tagging[taggers[0]]:.2f}",
        )
    print("", *contest.notes, sep="\n")
    return points


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="a data set, and then taggers")
    add("--keep", type=Path, metavar="FOLDER", help="keep the slow peers here, and reuse them")
    add("--chart", type=Path, nargs="?", const=README_CHART, help="draw (default: the README's)")
    args = parser.parse_args()
    name = chosen(args.names[:1], treebanks.NAMES)[0]
    taggers = chosen(args.names[1:], [*TRAINERS, *slow_peers.PEERS])
    if args.chart and not CHARTED.keys() & taggers:
        parser.error(f"the chart needs one of {', '.join(CHARTED)}")
    with tempfile.TemporaryDirectory() as temporary:
        points = compare(name, taggers, args.keep or Path(temporary))
    if args.chart:
        labelled = {label: points[t] for t, label in CHARTED.items() if t in points}
        title = "English Web Treebank, Penn tags" if name == "ewt-xpos" else name
        chart.draw(labelled, f"{title}: all trained on the same sentences", args.chart)


if __name__ == "__main__":
    main()
