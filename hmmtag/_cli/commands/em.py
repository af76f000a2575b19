"""hmmtag em"""

from argparse import ArgumentParser, Namespace
from itertools import chain

import hmmtag
from hmmtag._cli import files as inputs
from hmmtag._cli import training
from hmmtag._cli.arguments import UsageError
from hmmtag._formats.conllu import TAG_COLUMNS, column_for
from hmmtag._load import load_tagger
from hmmtag._tagger import as_model

USAGE = "TEXT... -o MODEL [--lexicon FILE] [--start MODEL] [options]"
DESCRIPTION = """
Train by EM on raw text, from a lexicon, a trained model, or both.
Of a tagged file, only the words are used, unless --partial is given.
"""
EXAMPLES = """
hmmtag em raw.txt --lexicon lexicon.txt -o model.hmm
hmmtag em raw.txt --start small.hmm --dev dev.conllu -o better.hmm
hmmtag em partly-tagged.txt --partial --lexicon lexicon.txt -o model.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "TEXT")
    parser.add_argument("--start", metavar="MODEL", help="begin from this model and its counts")
    inputs.add_lexicon(parser, "the tags that each word may take")
    model = training.Keywords(parser, hmmtag.train_em)
    model.add("ngram", int, None, "the order (default: that of --start, or bigram)", choices=(2, 3))
    model.add("iterations", int, "N", "at most this many (default: stop early)")
    model.add("tolerance", float, "X", "stop when log likelihood changes by less than this share")
    model.add("method", str, None, "count all paths or the best", choices=("baum-welch", "viterbi"))
    model.add("init", str, None, "how to begin from a lexicon", choices=("informed", "uniform"))
    model.add_smoothing(optional=True)
    model.add("start_weight", float, "X", "each token behind --start counts as X raw tokens")
    model.add("suffix_length", int, "N", training.SUFFIX_LENGTH)
    inputs.add_dev(parser, "a tagged corpus; stop when accuracy on it falls, and keep the best")
    inputs.add_reading(
        parser,
        tagged=False,
        column="the one that suits --start or --lexicon",
        partial="hold each token that has a tag to that tag",
    )
    training.add_running(parser)


def run(args: Namespace) -> None:
    if args.start is None and args.lexicon is None and not args.partial:
        raise UsageError("em needs --lexicon or --start; 'hmmtag induce' needs neither")
    if args.start is None and args.start_weight is not None:
        raise UsageError("--start-weight needs --start")
    if args.start is not None and args.init == "uniform":
        raise UsageError("--init uniform and --start are two different starts; give one")
    training.check_files(args)
    start = None if args.start is None else load_tagger(args.start)
    lexicon = inputs.read_lexicon(args)
    column = (
        inputs.model_column(start._model) if start else column_for(chain(*(lexicon or {}).values()))
    )
    dev = training.read_dev(args, column)
    if args.partial:
        text = inputs.read_tagged(args.sources, args, column)
    else:
        text = hmmtag.read_raw(args.sources, **inputs.reading(args))
    if (named := str(args.column).lower()) in TAG_COLUMNS:
        text = inputs.FromColumn(text, named)  # raw text has none, but `hmmtag tag` should fill it
    with training.running(args) as running:
        options = training.keywords(args)
        model = as_model(hmmtag.train_em)(text, lexicon, start=start, dev=dev, **options, **running)
    training.save(model, args)
