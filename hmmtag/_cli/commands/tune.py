"""hmmtag tune"""

from argparse import ArgumentParser, Namespace
from typing import Any

from hmmtag._cli import console, inputs, training
from hmmtag._cli.workers import add_workers
from hmmtag._training.supervised.tune import tune

USAGE = "CORPUS... --dev FILE -o MODEL [options]"
DESCRIPTION = """
Try the orders, smoothings, suffix lengths and lexical states of 'hmmtag train'.
Print the dev accuracy of each combination, and save the best model.
"""
EXAMPLES = """
hmmtag tune train.conllu --dev dev.conllu -o model.hmm
"""

_COLUMNS = ("ngram", "smoothing", "suffix_length", "lexical_states")
_ROW = "{:<7}{:<13}{:<15}{:<16}{}\n"  # fixed, so that each row can be shown once it is known


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "CORPUS")
    inputs.add_dev(parser, "the tagged corpus to choose on", required=True)
    training.add_tagged_reading(parser)
    add_workers(parser, cluster=False)


def run(args: Namespace) -> None:
    training.check_files(args)
    dev = training.dev_set(args)
    assert dev is not None
    names = [name.replace("_", "-") for name in _COLUMNS]
    heading = _ROW.format(*names, "accuracy")

    def report(options: dict[str, Any], accuracy: float) -> None:
        nonlocal heading
        if not args.quiet:
            console.show(heading + _ROW.format(*map(options.get, _COLUMNS), f"{accuracy:.2%}"))
            heading = ""

    with training.tagged_corpus(args) as corpus:
        model = tune(corpus, dev, report)
    if not args.quiet:
        values = map(model.info["options"].get, _COLUMNS)
        flags = " ".join(f"--{name} {value}" for name, value in zip(names, values, strict=True))
        console.show(f"\nbest: {flags} ({model.info['dev_accuracy']:.2%})\n")
    training.save(model, args)
