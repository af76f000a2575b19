"""hmmtag tune"""

from argparse import ArgumentParser, Namespace
from typing import Any

import hmmtag
from hmmtag._cli import arguments as console
from hmmtag._cli import files as inputs
from hmmtag._cli import training
from hmmtag._cli.training import add_workers
from hmmtag._tagger import as_model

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
    dev = training.read_dev(args)
    assert dev is not None
    names = [name.replace("_", "-") for name in _COLUMNS]
    results: list[tuple[dict[str, Any], float]] = []

    def report(options: dict[str, Any], accuracy: float) -> None:
        row = _ROW.format(*map(options.get, _COLUMNS), f"{accuracy:.2%}")
        console.show(row if results else _ROW.format(*names, "accuracy") + row)
        results.append((options, accuracy))

    model = as_model(hmmtag.tune)(
        inputs.read_tagged(args.sources, args),
        dev,
        skip_tags=args.skip_tags,
        threads=args.threads,
        callback=None if args.quiet else report,
    )
    if results:
        best, accuracy = max(results, key=lambda result: result[1])
        flags = " ".join(f"--{name} {best[key]}" for name, key in zip(names, _COLUMNS, strict=True))
        console.show(f"\nbest: {flags} ({accuracy:.2%})\n")
    training.save(model, args)
