"""This hmmtag beside another version, in one run: HMMTAG_OTHER=CLONE python benchmarks/versions.py

CLONE is a built clone of the other version. Each version trains on ewt-xpos in a process of its
own, and the two take turns at each task, on new strings. The ratio is this one's time over the
other's.
"""

import multiprocessing
import os
import pickle
import sys
from functools import partial
from pathlib import Path

from timing import header, ratio, rounds, row, seconds

TASKS = {"train": 7, "tag_sents": 101, "tag_sents, 1 thread": 101, "tag": 101, "split": 41}


def serve(package: str, data: bytes, pipe) -> None:
    """Run tasks on request, and answer with the time and the accuracy."""
    sys.path.insert(0, package)
    import gc

    from treebanks import accuracy, words

    import hmmtag

    assert Path(hmmtag.__file__).is_relative_to(package)
    train, test = pickle.loads(data)
    tagger, split = hmmtag.train(train), hmmtag.train_split(train)
    gc.freeze()
    ways = {
        "tag_sents": tagger.tag_sents,
        "tag_sents, 1 thread": partial(tagger.tag_sents, threads=1),
        "tag": lambda sents: [tagger.tag(sent) for sent in sents],
        "split": split.tag_sents,
    }
    pipe.send(None)
    while task := pipe.recv():
        if task == "train":
            time, trained = seconds(hmmtag.train, train)
            found = trained.tag_sents(words(test))
        else:
            time, found = seconds(ways[task], words(test))
        pipe.send((time, accuracy(found, test)))


def main() -> None:
    from treebanks import load

    if not os.environ.get("HMMTAG_OTHER"):
        raise SystemExit("set HMMTAG_OTHER to a built clone of another version")
    packages = {"this": Path(__file__).parents[1], "other": Path(os.environ["HMMTAG_OTHER"])}
    data = pickle.dumps((load("ewt-xpos").train, load("ewt-xpos").test))
    context, pipes, accuracies = multiprocessing.get_context("spawn"), {}, {}
    for name, package in packages.items():
        pipes[name], theirs = context.Pipe()
        arguments = (str(package.resolve()), data, theirs)
        context.Process(target=serve, args=arguments, daemon=True).start()
    for pipe in pipes.values():
        pipe.recv()

    def ask(name: str, task: str) -> float:
        pipes[name].send(task)
        time, accuracies[name] = pipes[name].recv()
        return time

    header("ewt-xpos", "accuracy", "the other's", "time / the other's")
    for task, repeats in TASKS.items():
        times = rounds({name: partial(ask, name, task) for name in pipes}, repeats)
        row(task, *(f"{accuracies[name]:.2f}" for name in pipes), f"{ratio(*times.values()):.2f}")
    for pipe in pipes.values():
        pipe.send(None)


if __name__ == "__main__":
    main()
