"""TEI novels, read directly and as paragraphs that ElementTree has taken out.

    python benchmarks/documents.py english.hmm [--rounds N]

The novels are those in $HMMTAG_DATA/documents. Every trial loads the model anew and runs on one
thread, and its time is the processor's. Memory is the peak of the whole command.
"""

import argparse
import io
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import treebanks
from files import MEASURE
from timing import header, ratio, rounds, row

import hmmtag

BLOCKS = "p", "l", "head", "label", "trailer"
COLUMNS = "lemma", "upos", "xpos", "feats"


def paragraphs(element: Any) -> Iterator[str]:
    """Yield the text of each block, and any that stands between blocks."""
    if element.tag.rpartition("}")[2] in BLOCKS:
        yield "".join(element.itertext())
        return
    for child in element:
        yield from paragraphs(child)
        yield child.tail or ""


def as_texts(annotator: hmmtag.Annotator, novel: Path) -> list[Any]:
    texts = (" ".join(x.split()) for x in paragraphs(ElementTree.parse(novel).find("{*}text")))
    return list(annotator.annotate_texts(filter(None, texts), threads=1))


def directly(format: str, annotator: hmmtag.Annotator, novel: Path) -> str:
    annotator.annotate_file(novel, out := io.StringIO(), output_format=format, threads=1)
    return out.getvalue()


def agree(annotator: hmmtag.Annotator, novel: Path) -> bool:
    records = map(json.loads, directly("jsonl", annotator, novel).splitlines())
    found = [list(zip(x["words"], *(x[name] for name in COLUMNS), strict=True)) for x in records]
    return found == [
        [w[:5] for w in words] for text in as_texts(annotator, novel) for words in text
    ]


def timed(model: Path, job: Callable[[hmmtag.Annotator, Path], Any], novel: Path) -> float:
    annotator = hmmtag.load(model)
    annotator.annotate("Zorblings weren't quuxing.")
    start = time.process_time()
    job(annotator, novel)
    return time.process_time() - start


def megabytes(model: Path, novel: Path, copies: int) -> float:
    """Return the peak memory for a novel whose body is repeated."""
    top, rest = novel.read_text("utf-8").split("<body>")
    body, bottom = rest.split("</body>")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "long.xml").write_text(f"{top}<body>{body * copies}</body>{bottom}", "utf-8")
        command = "-m", "hmmtag", "annotate", model.resolve(), "long.xml", "--output-format", "cwb"
        words = [sys.executable, "-c", MEASURE, sys.executable, *command]
        return float(subprocess.check_output(list(map(str, words)), cwd=folder).split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", type=Path, help="an English annotator's file")
    parser.add_argument("--rounds", type=int, default=9)
    args = parser.parse_args()
    novels = sorted(treebanks.folder().glob("documents/*.xml"))
    formats = "cwb", "conllu", "jsonl"
    header("novel", "same", "s as texts", *(f"{x}, times as long (target 1.5)" for x in formats))
    for novel in novels:
        jobs = {"texts": as_texts} | {format: partial(directly, format) for format in formats}
        times = rounds({x: partial(timed, args.model, jobs[x], novel) for x in jobs}, args.rounds)
        ratios = (f"{ratio(times[format], times['texts']):.2f}" for format in formats)
        same = agree(hmmtag.load(args.model), novel)
        row(novel.stem, same, f"{statistics.median(times['texts']):.3f}", *ratios)
    header("novel", "peak MB", "10 times the size", "100 times")
    for novel in novels:
        row(novel.stem, *(f"{megabytes(args.model, novel, n):.0f}" for n in (1, 10, 100)))


if __name__ == "__main__":
    main()
