"""hmmtag induce"""

from argparse import ArgumentParser, Namespace

import hmmtag
from hmmtag._cli import files as inputs
from hmmtag._cli import training
from hmmtag._cli.arguments import UsageError
from hmmtag._tagger import as_model
from hmmtag._train.induce import INITS, default_iterations

USAGE = "TEXT... -o MODEL [--states N] [options]"
DESCRIPTION = """
Find states in raw text alone, by split-merge or by Baum-Welch.
The model's tags are the names of its states.
"""
EXAMPLES = """
hmmtag induce raw.txt -o grown.hmm
hmmtag induce raw.txt --states 16 --seed 3 -o sixteen.hmm
hmmtag induce raw.txt --states 45 --init classes -o classes.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "TEXT")
    model = training.Keywords(parser, hmmtag.induce)
    model.add("states", int, "N", "run Baum-Welch with this many, and never split")
    model.add("start_states", int, "N", "how many states split-merge begins with")
    model.add("init", str, None, "begin at random, or from classes of words", choices=INITS)
    model.add("min_count", int, "N", "a word seen less often counts as unknown")
    model.add_schedule(
        f"of EM after each split (default: {default_iterations(None, 'random')}), "
        f"or in all with --states (default: {default_iterations(1, 'random')}, "
        f"or {default_iterations(1, 'classes')} from classes)"
    )
    inputs.add_reading(parser, tagged=False)
    training.add_running(parser)


def run(args: Namespace) -> None:
    if args.states is not None and args.start_states != 1:
        raise UsageError("give --states for Baum-Welch or --start-states for split-merge")
    if args.init == "classes" and args.states is None and args.start_states == 1:
        raise UsageError("--init classes needs --states or --start-states")
    training.check_files(args)
    text = hmmtag.read_raw(args.sources, **inputs.reading(args))
    with training.running(args) as running:
        model = as_model(hmmtag.induce)(text, **training.keywords(args), **running)
    training.save(model, args)
