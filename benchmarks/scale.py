"""Start-up time, and time and memory from 1 to 10 million tokens. Needs a Unix system.

    python benchmarks/scale.py

The large texts repeat the ewt training sentences. Every figure is that of a whole command.
"""

import itertools
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import treebanks
from timing import header, in_turns, row, seconds

import hmmtag

HMMTAG = [sys.executable, "-m", "hmmtag"]
# A child's peak memory starts from its parent's, so a small process must be the parent.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(*arguments: object) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of an hmmtag command."""
    command = [sys.executable, "-c", MEASURE, *HMMTAG, *map(str, arguments)]
    time, peak = map(float, subprocess.check_output(command).split())
    return time, peak / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def write_texts(sents: treebanks.Tagged, tokens: int, folder: Path) -> tuple[Path, Path]:
    count = round(len(sents) * tokens / treebanks.tokens(sents))
    tagged, raw = folder / "tagged.tsv", folder / "raw.txt"
    hmmtag.write_tagged(itertools.islice(itertools.cycle(sents), count), tagged, format="vertical")
    lines = itertools.cycle(" ".join(word for word, _ in sent) + "\n" for sent in sents)
    with open(raw, "w", encoding="utf-8") as file:
        file.writelines(itertools.islice(lines, count))
    return tagged, raw


def start_up(model: Path) -> None:
    def trial(command: list[str]) -> float:
        run = partial(subprocess.run, input=b"We can fish .\n", capture_output=True, check=True)
        return seconds(run, command)[0]

    commands = {
        "tag": [*HMMTAG, "tag", str(model)],
        "numpy": [sys.executable, "-c", "import numpy"],
    }
    times = in_turns({name: partial(trial, command) for name, command in commands.items()}, 21)
    header("hmmtag tag, one sentence", "import numpy", "ratio")
    row(
        *(f"{1000 * time:.0f} ms" for time in times.values()),
        f"{times['tag'] / times['numpy']:.2f}",
    )


def large_tagsets(folder: Path) -> None:
    header("peak MB", "hmmtag train", "hmmtag evaluate")
    for name in ("hu-morph", "brown"):
        train, test, model = folder / "train.tsv", folder / "test.tsv", folder / "large.hmm"
        hmmtag.write_tagged(treebanks.load(name).train, train, format="vertical")
        hmmtag.write_tagged(treebanks.load(name).test, test, format="vertical")
        peaks = [measure("train", train, "-o", model)[1], measure("evaluate", model, test)[1]]
        row(name, *(f"{peak:.0f}" for peak in peaks))


def main() -> None:
    sents = treebanks.load("ewt-xpos").train
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model, lexicon, output = folder / "ewt.hmm", folder / "lexicon.txt", folder / "out.hmm"
        hmmtag.train(sents).save(model)
        hmmtag.write_lexicon(hmmtag.build_lexicon(sents), lexicon)
        start_up(model)

        results = []
        for tokens in (1_000_000, 10_000_000):
            tagged, raw = write_texts(sents, tokens, folder)
            results.append(
                [
                    measure("tag", model, raw, "--format", "raw"),
                    measure("train", tagged, "-o", output),
                    measure("em", raw, "--format", "raw", "--lexicon", lexicon, "-o", output),
                ]
            )
        header("command", "1M tokens, s", "10M, s", "growth", "1M, peak MB", "10M, peak MB")
        for command, small, large in zip(("tag", "train", "em"), *results, strict=True):
            times = (f"{time:.1f}" for time in (small[0], large[0], large[0] / small[0]))
            row(command, *times, f"{small[1]:.0f}", f"{large[1]:.0f}")
        large_tagsets(folder)


if __name__ == "__main__":
    main()
