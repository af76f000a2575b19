"""hmmtag evaluate"""

from argparse import ArgumentParser, Namespace
from typing import Any

import hmmtag
from hmmtag._cli import arguments as console
from hmmtag._cli import files as inputs
from hmmtag._cli import training
from hmmtag._cli.arguments import add_case
from hmmtag._cli.training import add_workers
from hmmtag._load import load_any, load_tagger
from hmmtag._reports.states import is_induced
from hmmtag._tagger.model import DECODERS
from hmmtag._tagger.tagger import CoreTagger

USAGE = "MODEL GOLD... [--json] [options]"
DESCRIPTION = """
Print a model's accuracy on a tagged corpus, beside that of giving each word its
most frequent tag, then scores for each tag and the commonest confusions.
Each state of an induced model stands for the gold tag that it meets most.
An annotator is scored in every column, on the words of a CoNLL-U file and from
its running text; with --column, its tagger for that column is scored.
"""
EXAMPLES = """
hmmtag evaluate model.hmm test.conllu
hmmtag evaluate model.hmm test.conllu --json | jq .accuracy
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model file")
    add("sources", nargs="+", metavar="GOLD", help=inputs.SOURCES)
    add("--json", action="store_true", help="print JSON, with scores as fractions")
    usual = (hmmtag.evaluate.__kwdefaults__ or {})["confusions"]
    add("--confusions", type=int, default=usual, metavar="N", help="how many to list")
    add("--decode", choices=DECODERS, help="as for 'hmmtag tag'")
    add("--exact", action="store_true", help="search without a beam")
    add_case(parser)
    training.add_tagged_reading(
        parser, "the model's", "tag the tokens that have no gold tag, but do not count them"
    )
    add_workers(parser, cluster=False)


def run(args: Namespace) -> None:
    model = load_any(args.model)
    report: Any
    if hasattr(model, "annotate") and args.column is None:
        options = {
            name: getattr(args, name)
            for name in ("decode", "exact", "ignore_case", "encoding", "threads")
        }
        report = hmmtag.evaluate(model, args.sources, **options)
    else:
        tagger = model if isinstance(model, CoreTagger) else load_tagger(args.model, args.column)
        report = _evaluate_tagger(tagger, args)
    if args.json:
        console.show_json(report.to_dict())
    else:
        console.show(f"{report}\n")


def _evaluate_tagger(tagger: Any, args: Namespace) -> Any:
    model = tagger._model
    # The names of induced states say nothing about which column to compare them with.
    column = "upos" if is_induced(model) else inputs.model_column(model)
    return hmmtag.evaluate(
        tagger,
        inputs.read_tagged(args.sources, args, column),
        skip_tags=args.skip_tags,
        confusions=args.confusions,
        decode=args.decode,
        exact=args.exact,
        ignore_case=args.ignore_case,
        threads=args.threads,
    )
