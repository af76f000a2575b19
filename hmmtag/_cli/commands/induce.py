"""hmmtag induce"""

from argparse import ArgumentParser, Namespace

from hmmtag._cli import inputs, training
from hmmtag._cli.arguments import UsageError
from hmmtag._formats import read_raw
from hmmtag._training.induction.train import default_schedule, induce
from hmmtag._training.running.shards import NumberedCorpus

USAGE = "TEXT... -o MODEL [--states N] [options]"
DESCRIPTION = """
Find states in raw text alone, by split-merge or by plain Baum-Welch.
The model's tags are the names of its states.
"""
EXAMPLES = """
hmmtag induce raw.txt -o grown.hmm
hmmtag induce raw.txt --states 16 --seed 3 -o plain.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "TEXT")
    model = training.Keywords(parser, induce)
    model.add("states", int, "N", "run plain Baum-Welch with this many, and never split")
    model.add("start_states", int, "N", "how many states split-merge begins with")
    model.add("min_count", int, "N", "a word seen less often counts as unknown")
    model.add_schedule(
        f"of EM after each split (default: {default_schedule(None).iterations}), "
        f"or in all with --states (default: {default_schedule(1).iterations})"
    )
    inputs.add_reading(parser, tagged=False)
    training.add_running(parser)


def run(args: Namespace) -> None:
    if args.states is not None and args.start_states != 1:
        raise UsageError("give --states for plain Baum-Welch or --start-states for split-merge")
    training.check_files(args)
    if args.iterations is None:
        args.iterations = default_schedule(args.states).iterations
    options, schedule = training.keywords(args), training.schedule(args)
    text = read_raw(args.sources, **inputs.reading(args))
    with (
        training.runner(args) as runner,
        NumberedCorpus(text, tagged=False, keep_tags=False) as corpus,
    ):
        model = induce(corpus, schedule=schedule, runner=runner, **options)
    training.save(model, args)
