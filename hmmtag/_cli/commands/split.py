"""hmmtag split"""

from argparse import ArgumentParser, Namespace

from hmmtag._cli import console, inputs, training
from hmmtag._training.splitting.train import SMALL_CORPUS, default_iterations, train_split

USAGE = "CORPUS... -o MODEL [--dev FILE] [options]"
DESCRIPTION = """
Train on a tagged corpus, refining each tag into substates by split-merge.
The model answers with the corpus's own tags.
"""
EXAMPLES = """
hmmtag split train.conllu -o model.hmm
hmmtag split train.conllu --dev dev.conllu --checkpoint run.ckpt -o model.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "CORPUS")
    model = training.Keywords(parser, train_split)
    model.add("models", int, "N", "how many models vote as a product")
    model.add_schedule(
        f"of EM after each split (default: {default_iterations(SMALL_CORPUS)}, "
        f"or {default_iterations(0)} below {SMALL_CORPUS:,} tokens)"
    )
    inputs.add_dev(parser, "a tagged corpus; keep the round that does best on it")
    training.add_tagged_reading(parser)
    training.add_running(parser)


def run(args: Namespace) -> None:
    training.check_files(args)
    options, dev = training.keywords(args), training.dev_set(args)
    with training.runner(args) as runner, training.tagged_corpus(args) as corpus:
        if args.iterations is None:
            args.iterations = default_iterations(corpus.n_tokens)
        schedule = training.schedule(args)
        model = train_split(corpus, dev=dev, schedule=schedule, runner=runner, **options)
    if args.rounds and not model.info["history"]:
        console.say("warning: no tag has enough tokens to be split")
    training.save(model, args)
