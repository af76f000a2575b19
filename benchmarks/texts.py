"""How fast the annotator is on one long text, on many short ones, and in a pool of processes.

    python benchmarks/texts.py english.hmm [long] [start] [loops] [pool] [csv] [options]

Each figure is the median, over the rounds, of a ratio of two times within one round. Every trial
loads the model anew, and builds its tables on a sentence that is not in the timed text. So it
remembers no word of that text.
"""

import argparse
import csv
import gzip
import multiprocessing
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import chain, cycle, islice
from pathlib import Path
from typing import Any

import treebanks
from timing import chosen, header, ratio, rounds, row, seconds

import hmmtag
from hmmtag._formats.treebank import read_treebank
from hmmtag._languages.catalogue import find_treebank
from hmmtag._languages.ready import model_path

WORD = re.compile(r"\w+|[^\w\s]")
OTHER_TEXT = "Zorblings weren't quuxing."


class Benchmark:
    def __init__(self, args: argparse.Namespace, folder: Path) -> None:
        self.args, self.folder = args, folder

    def annotator(self) -> hmmtag.Annotator:
        annotator = hmmtag.load(self.args.model)
        annotator.annotate(OTHER_TEXT)
        return annotator

    def timed(self, job: Callable[..., Any], *arguments: Any) -> float:
        """Time job(a new annotator, *arguments)."""
        return seconds(job, self.annotator(), *arguments)[0]

    def command(self, *arguments: object) -> float:
        start = time.perf_counter()
        words = [sys.executable, "-m", "hmmtag", "annotate", self.args.model, *arguments]
        subprocess.run(list(map(str, words)), check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    def compare(self, trials: dict[str, Callable[[], float]], *targets: float) -> None:
        """Print each trial's time as a multiple of the first's. The targets are for the next."""
        times = rounds(trials, self.args.rounds)
        first, *others = times
        header("", "s", "times as long", "target")
        row(first, f"{statistics.median(times[first]):.3f}", 1, "")
        for name, target in zip(others, chain(targets, cycle([""])), strict=False):
            multiple = ratio(times[name], times[first])
            row(name, f"{statistics.median(times[name]):.3f}", f"{multiple:.2f}", target)

    def long(self) -> None:
        text = english(self.args.words)
        (path := self.folder / "long.txt").write_text(text, "utf-8")
        self.annotator().table(OTHER_TEXT)  # which imports pandas
        trials = {
            f"re.findall, {self.args.words:,} words": lambda: seconds(WORD.findall, text)[0],
            "annotate": partial(self.timed, hmmtag.Annotator.annotate, text),
            "table": partial(self.timed, hmmtag.Annotator.table, text),
            "hmmtag annotate": partial(self.command, path),
        }
        if self.args.spacy:
            trials["spaCy's tokenizer alone"] = partial(spacy_seconds, text)
        if self.args.udpipe:
            import udpipe_peer

            peer = udpipe_peer.annotator(self.args.udpipe)
            trials["UDPipe"] = lambda: seconds(peer, text)[0]
        self.compare(trials, 5, 4, 6)

    def start(self) -> None:
        (path := self.folder / "short.txt").write_text("The cats walked home.", "utf-8")
        numpy = partial(subprocess.run, [sys.executable, "-c", "import numpy"], check=True)
        trials = {
            "importing NumPy": lambda: seconds(numpy)[0],
            "hmmtag annotate, on one sentence": partial(self.command, path),
        }
        self.compare(trials, 2.5)

    def loops(self) -> None:
        test = list(read_treebank([treebanks.ud_file("en_ewt", "test")]))
        texts = [sentence.text for sentence in test]
        sentences = [[word.form for word in sentence.words] for sentence in test]

        def annotate_each(annotator: hmmtag.Annotator, texts: list[str]) -> Any:
            return [annotator.annotate(text, threads=1) for text in texts]

        def timed_from_a_new_cache(job: Callable[[], Any]) -> float:
            os.environ["HMMTAG_CACHE"] = tempfile.mkdtemp(dir=self.folder)
            (path := model_path(find_treebank("en"))).parent.mkdir(parents=True)
            shutil.copy(self.args.model, path)
            hmmtag.pos_tag(OTHER_TEXT.split())
            return seconds(job)[0]

        trials = {
            "ewt's test as one text": partial(self.timed, annotate_each, [" ".join(texts)]),
            "a loop of annotate": partial(self.timed, annotate_each, texts),
            "annotate_texts": partial(self.timed, lambda a: [*a.annotate_texts(texts, threads=1)]),
        }
        self.compare(trials, 2)
        jobs = {
            "pos_tag_sents": lambda: hmmtag.pos_tag_sents(sentences),
            "a loop of pos_tag": lambda: list(map(hmmtag.pos_tag, sentences)),
        }
        self.compare({name: partial(timed_from_a_new_cache, jobs[name]) for name in jobs}, 2)

    def pool(self) -> None:
        text = english(300_000)
        texts = [text[start : start + 10_000] for start in range(0, 1_000_000, 10_000)]

        def on_one_thread(annotator: hmmtag.Annotator) -> Any:
            return [annotator.annotate(text, threads=1) for text in texts]

        def in_a_pool(annotator: hmmtag.Annotator) -> Any:
            with multiprocessing.Pool(2) as pool:
                return pool.map(annotator.annotate, texts)

        jobs = {"100 texts on one thread": on_one_thread, "Pool(2).map": in_a_pool}
        self.compare({name: partial(self.timed, job) for name, job in jobs.items()}, 1.2)

    def csv(self) -> None:
        """The texts have eight words each, and the corpora are repeated if they run out."""
        words = cycle(english(8 * self.args.texts).split())
        table, joined = self.folder / "texts.csv", self.folder / "joined.txt"
        with table.open("w", encoding="utf-8", newline="") as file:
            texts = [" ".join(islice(words, 8)) for _ in range(self.args.texts)]
            csv.writer(file).writerows([("id", "text"), *enumerate(texts)])
        joined.write_text(" ".join(texts), "utf-8")
        run = partial(self.command, "-o", self.folder / "words.parquet")
        columns = "--text-column", "text", "--id-column", "id"
        trials = {
            "one text to Parquet": partial(run, joined),
            f"{len(texts):,} texts from CSV": partial(run, table, *columns),
        }
        self.compare(trials, 1.5)


def english(words: int) -> str:
    """Return about so many words, in equal shares from each corpus that has enough."""
    paragraphs, paths = [], sorted(treebanks.raw_english(), key=os.path.getsize)
    for done, path in enumerate(paths):
        leave = words - words // (len(paths) - done)
        with gzip.open(path, "rt", encoding="utf-8") as file:
            while words > leave and (lines := list(islice(file, 5))):
                paragraphs.append(" ".join(map(str.strip, lines)))
                words -= len(WORD.findall(paragraphs[-1]))
    return "\n\n".join(paragraphs)


def spacy_seconds(text: str) -> float:
    import spacy

    tokenizer = spacy.blank("en").tokenizer
    return seconds(tokenizer, text)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", type=Path, help="an English annotator's file")
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--words", type=int, default=800_000, help="in the long text")
    parser.add_argument("--texts", type=int, default=1_000_000, help="in the CSV file")
    parser.add_argument("--spacy", action="store_true", help="also time spaCy's tokenizer")
    parser.add_argument("--udpipe", type=Path, metavar="MODEL", help="also time UDPipe")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(args, Path(folder))
        for part in chosen(args.parts, ["long", "start", "loops", "pool", "csv"]):
            getattr(benchmark, part)()


if __name__ == "__main__":
    main()
