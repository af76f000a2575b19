"""Time reading CoNLL-U, beside the conllu package: python benchmarks/reading.py"""

import sys
import time
from pathlib import Path

import conllu
import treebanks

from hmmtag import read_tagged

FILES = ["en_ewt-ud-train.conllu", "fr_sequoia-ud-train.conllu", "hu_szeged-ud-train.conllu"]
REPEATS = 3


def with_hmmtag(path: Path) -> list[list[tuple[str, str]]]:
    return list(read_tagged(path))


def with_conllu(path: Path) -> list[list[tuple[str, str]]]:
    with open(path, encoding="utf-8") as file:
        return [
            [(token["form"], token["upos"]) for token in sent if isinstance(token["id"], int)]
            for sent in conllu.parse_incr(file)
        ]


def main() -> None:
    folder = treebanks.folder()
    print(f"{'file':28}{'tokens':>9}{'hmmtag s':>10}{'conllu s':>10}{'ratio':>7}")
    for name in FILES:
        path = folder / "ud" / name
        seconds = {with_hmmtag: [], with_conllu: []}
        sents = {}
        for _ in range(REPEATS):  # in turns, so that a busy machine slows both alike
            for read, times in seconds.items():
                start = time.process_time()
                sents[read] = read(path)
                times.append(time.process_time() - start)
        if sents[with_hmmtag] != sents[with_conllu]:
            sys.exit(f"The readers disagree on {name}.")
        ours, theirs = min(seconds[with_hmmtag]), min(seconds[with_conllu])
        tokens = sum(map(len, sents[with_hmmtag]))
        print(f"{name:28}{tokens:9,}{ours:10.3f}{theirs:10.3f}{theirs / ours:7.1f}")


if __name__ == "__main__":
    main()
