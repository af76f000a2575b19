"""hmmtag train"""

from argparse import ArgumentParser, Namespace

from hmmtag._cli import training
from hmmtag._training.supervised.train import train_supervised

USAGE = "CORPUS... -o MODEL [options]"
DESCRIPTION = "Train a tagger on a tagged corpus, by counting and smoothing."
EXAMPLES = """
hmmtag train train.conllu -o upos.hmm
hmmtag train train.conllu --column xpos --ngram 2 -o xpos.hmm
hmmtag train nltk:treebank -o penn.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "CORPUS")
    model = training.Keywords(parser, train_supervised)
    model.add("ngram", int, None, "a tag depends on the one or two before it", choices=(2, 3))
    model.add_smoothing(optional=False)
    model.add("suffix_length", int, "N", training.SUFFIX_LENGTH)
    model.add("lexical_states", int, "N", "how many frequent words may get a state of their own")
    training.add_tagged_reading(parser)


def run(args: Namespace) -> None:
    training.check_files(args)
    with training.tagged_corpus(args) as corpus:
        model = train_supervised(corpus, **training.keywords(args))
    training.save(model, args)
