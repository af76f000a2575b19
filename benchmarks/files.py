"""Time the commands from file to file, start-up included: python benchmarks/files.py [PART...]

The file is five copies of ewt's training set, a million tokens. The yardstick is awk (mawk, if
there is one) rewriting one column of it. Times are on the clock, and ratios are medians over
rounds in which the commands take turns. To compare read_tagged with another version of hmmtag,
set HMMTAG_OTHER to a built clone of it. This needs a Unix.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import timing
import treebanks

from hmmtag import read_tagged, write_tagged

COPIES = 5
REPEATS = int(os.environ.get("HMMTAG_REPEATS", "7"))
HMMTAG = [sys.executable, "-m", "hmmtag"]
AWK_PROGRAM = r'BEGIN { FS = OFS = "\t" } $1 ~ /^[0-9]+$/ { $5 = "NN" } { print }'
READ = "import hmmtag; list(hmmtag.read_tagged('big.conllu', column='xpos'))"
READ_WITH_CONLLU = """import conllu
[[(token["form"], token["xpos"]) for token in sent if isinstance(token["id"], int)]
 for sent in conllu.parse_incr(open("big.conllu", encoding="utf-8"))]"""
# A small process starts each command, since a child's peak memory is never below its parent's.
MEASURE = """import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=open("output", "wb"))
_, child.returncode, usage = os.wait4(child.pid, 0)
megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)
sys.exit(child.returncode)"""


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float


def run(command: list[str], **environment: str) -> Cost:
    Path("output").unlink(missing_ok=True)
    measured = [sys.executable, "-S", "-c", MEASURE, *command]
    result = subprocess.run(measured, capture_output=True, text=True, env=os.environ | environment)
    if result.returncode:
        sys.exit(f"{command} failed: {result.stderr}")
    return Cost(*map(float, result.stdout.split()))


def compare(trials: dict[str, Callable[[], Cost]], repeats: int = REPEATS) -> None:
    """Print each trial's costs, and its times as multiples of the first trial's."""
    costs: dict[str, list[Cost]] = {name: [] for name in trials}
    for _ in range(repeats):
        for name, trial in trials.items():
            costs[name].append(trial())
    timing.header("", "seconds", "ratio", "processor seconds", "ratio", "peak MB")
    first = list(zip(*next(iter(costs.values())), strict=True))
    for name, own in costs.items():
        *times, memory = zip(*own, strict=True)
        cells = [
            f"{value:.2f}"
            for each, yardstick in zip(times, first, strict=False)
            for value in (statistics.median(each), timing.ratio(each, yardstick))
        ]
        timing.row(name, *cells, f"{max(memory):.0f}")


def hmmtag(line: str) -> Callable[[], Cost]:
    return partial(run, [*HMMTAG, *line.split()])


def commands() -> None:
    awk = shutil.which("mawk") or "awk"
    Path("tiny.txt").write_text("We can fish .\n")
    compare(
        {
            f"{Path(awk).name}, one column": partial(run, [awk, AWK_PROGRAM, "big.conllu"]),
            "tag": hmmtag("tag model.hmm big.conllu"),
            "train": hmmtag("train big.conllu --column xpos -o new.hmm"),
            "evaluate": hmmtag("evaluate model.hmm big.conllu"),
            "tag, one sentence": hmmtag("tag model.hmm tiny.txt"),
        }
    )


def formats() -> None:
    sents = read_tagged("big.conllu", column="xpos")
    write_tagged(sents, "big.tsv")
    write_tagged(sents, "big.txt")
    with open("big.raw", "w", encoding="utf-8") as file:
        file.writelines(" ".join(word for word, _ in sent) + "\n" for sent in sents)
    names = {"CoNLL-U": "conllu", "vertical": "tsv", "word/TAG": "txt", "raw": "raw"}
    trials = {f"tag {name}": hmmtag(f"tag model.hmm big.{end}") for name, end in names.items()}
    trials["tag raw, as CoNLL-U"] = hmmtag("tag model.hmm big.raw --output-format conllu")
    compare(trials)


def reading() -> None:
    trials = {"list(read_tagged(...))": partial(run, [sys.executable, "-c", READ])}
    if other := os.environ.get("HMMTAG_OTHER"):
        trials["the other version"] = partial(run, [sys.executable, "-c", READ], PYTHONPATH=other)
    trials["the conllu package"] = partial(run, [sys.executable, "-c", READ_WITH_CONLLU])
    compare(trials, repeats=min(REPEATS, 3))


def growth() -> None:
    copy(Path("big.conllu"), 10, "huge.conllu")
    for line in "tag model.hmm {}", "train {} --column xpos -o new.hmm", "evaluate model.hmm {}":
        sizes = {"a million": "big.conllu", "ten million": "huge.conllu"}
        name = line.split()[0]
        trials = {f"{name}, {size}": hmmtag(line.format(file)) for size, file in sizes.items()}
        compare(trials, repeats=min(REPEATS, 3))


def copy(source: Path, times: int, name: str) -> None:
    with open(name, "wb") as file:
        for _ in range(times):
            with open(source, "rb") as original:
                shutil.copyfileobj(original, file)


def main() -> None:
    parts = {part.__name__: part for part in (commands, formats, reading, growth)}
    names = timing.chosen(sys.argv[1:], list(parts))
    source, home = treebanks.ud_file("en_ewt", "train"), os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            copy(source, COPIES, "big.conllu")
            run([*HMMTAG, "train", str(source), "--column", "xpos", "-o", "model.hmm"])
            for name in names:
                parts[name]()
        finally:
            os.chdir(home)


if __name__ == "__main__":
    main()
