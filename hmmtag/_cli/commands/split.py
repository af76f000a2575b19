"""hmmtag split"""

from argparse import ArgumentParser, Namespace

import hmmtag
from hmmtag._cli import arguments as console
from hmmtag._cli import files as inputs
from hmmtag._cli import training
from hmmtag._tagger import as_model
from hmmtag._train.split import SMALL_CORPUS, default_iterations

USAGE = "CORPUS... -o MODEL [--dev FILE] [--raw TEXT] [--lexicon FILE] [options]"
DESCRIPTION = """
Train on a tagged corpus, refining each tag into substates by split-merge.
The model answers with the corpus's own tags.
"""
EXAMPLES = """
hmmtag split train.conllu -o model.hmm
hmmtag split small.conllu --raw text.txt -o model.hmm
hmmtag split train.conllu --dev dev.conllu --checkpoint run.ckpt -o model.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "CORPUS")
    training.add_evidence(parser)
    model = training.Keywords(parser, hmmtag.train_split)
    model.add("models", int, "N", "how many models vote as a product")
    model.add_off("context", "leave out the context model, so that only HMMs vote")
    model.add_schedule(
        f"of EM after each split (default: {default_iterations(SMALL_CORPUS)}, "
        f"or {default_iterations(0)} below {SMALL_CORPUS:,} tokens)"
    )
    model.add_train_options()
    inputs.add_dev(parser, "a tagged corpus; keep the round that does best on it")
    training.add_tagged_reading(parser)
    training.add_running(parser)


def run(args: Namespace) -> None:
    training.check_files(args)
    options, dev = training.keywords(args) | training.evidence(args), training.read_dev(args)
    sents = inputs.read_tagged(args.sources, args)
    with training.running(args) as running:
        model = as_model(hmmtag.train_split)(
            sents, dev=dev, skip_tags=args.skip_tags, **options, **running
        )
    if args.rounds and not model.info["history"]:
        console.say("warning: no tag has enough tokens to be split")
    training.save(model, args)
