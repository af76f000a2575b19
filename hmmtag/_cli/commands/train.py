"""hmmtag train"""

from argparse import ArgumentParser, Namespace

import hmmtag
from hmmtag._cli import inputs, training

USAGE = "CORPUS... -o MODEL [options]"
DESCRIPTION = "Train a tagger on a tagged corpus, by counting and smoothing."
EXAMPLES = """
hmmtag train train.conllu -o upos.hmm
hmmtag train train.conllu --column xpos --ngram 2 -o xpos.hmm
hmmtag train nltk:treebank -o penn.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "CORPUS")
    training.Keywords(parser, hmmtag.train).add_train_options()
    training.add_tagged_reading(parser)


def run(args: Namespace) -> None:
    training.check_files(args)
    sents = inputs.read_tagged(args.sources, args)
    training.save(hmmtag.train(sents, skip_tags=args.skip_tags, **training.keywords(args)), args)
