"""hmmtag train"""

from argparse import ArgumentParser, Namespace

import hmmtag
from hmmtag._cli import files as inputs
from hmmtag._cli import training
from hmmtag._load import load_tagger
from hmmtag._tagger import as_model, model_of

USAGE = "CORPUS... -o MODEL [--start MODEL] [--raw TEXT] [--lexicon FILE] [options]"
DESCRIPTION = "Train a tagger on a tagged corpus, by counting and smoothing."
EXAMPLES = """
hmmtag train train.conllu -o upos.hmm
hmmtag train train.conllu --column xpos --ngram 2 -o xpos.hmm
hmmtag train nltk:treebank -o penn.hmm
hmmtag train more.conllu --start upos.hmm -o updated.hmm
hmmtag train small.conllu --raw text.txt --lexicon words.txt -o model.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "CORPUS")
    parser.add_argument(
        "--start", metavar="MODEL", help="add the corpus to this model, and keep its options"
    )
    training.add_evidence(parser)
    training.Keywords(parser, hmmtag.train).add_train_options()
    training.add_tagged_reading(parser, column="that of --start, or upos")


def run(args: Namespace) -> None:
    training.check_files(args)
    start = None if args.start is None else load_tagger(args.start, args.column)
    column = inputs.model_column(model_of(start, "--start")) if start else "upos"
    model = as_model(hmmtag.train)(
        inputs.read_tagged(args.sources, args, column),
        start=start,
        skip_tags=args.skip_tags,
        **training.evidence(args),
        **training.keywords(args),
    )
    training.save(model, args)
