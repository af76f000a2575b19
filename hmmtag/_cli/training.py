"""What the commands that train a model have in common."""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from typing import Any

from hmmtag._cli import console, inputs
from hmmtag._cli.arguments import UsageError
from hmmtag._cli.outputs import check_output, writing_to
from hmmtag._cli.workers import add_workers, connected
from hmmtag._model.model import Model
from hmmtag._model.stored.tagger import save_model
from hmmtag._support.threads import count_threads
from hmmtag._training.estimation.transitions import SMOOTHINGS
from hmmtag._training.running.dev import DevSet
from hmmtag._training.running.runner import Runner
from hmmtag._training.running.shards import TRACES, NumberedCorpus
from hmmtag._training.splitting.split_merge import Schedule

SUFFIX_LENGTH = "the longest ending that the word model reads"


def add_files(parser: ArgumentParser, name: str) -> None:
    add = parser.add_argument
    add("sources", nargs="+", metavar=name, help=inputs.SOURCES)
    add("-o", "--output", required=True, metavar="MODEL", help="the model file to write")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def add_tagged_reading(
    parser: ArgumentParser, column: str = "upos", partial: str = inputs.LEAVE_OUT
) -> None:
    inputs.add_reading(parser, tagged=True, column=column, partial=partial).add_argument(
        "--skip-tags",
        type=str.split,
        default=" ".join(TRACES),
        metavar="'TAG ...'",
        help="leave out the tokens that have these tags",
    )


def add_running(parser: ArgumentParser) -> None:
    add = add_workers(parser, cluster=True).add_argument
    add("--checkpoint", metavar="FILE", help="keep the state of the run here, and resume from it")
    add("--progress", action="store_true", help="show a progress bar even without a terminal")


class Keywords:
    """Adds flags that stand for a trainer's keywords, and have the same defaults."""

    def __init__(self, parser: ArgumentParser, trainer: Callable[..., Model]) -> None:
        self._group = parser.add_argument_group("model")
        self._defaults = dict(trainer.__kwdefaults__ or {})
        self._names: list[str] = []
        parser.set_defaults(keywords=self._names)

    def add(self, name: str, kind: Any, metavar: str | None, help: str, **others: Any) -> None:
        self._names.append(name)
        self._flag(name, kind, metavar, help, default=self._defaults[name], **others)

    def add_smoothing(self, *, optional: bool) -> None:
        names = [*SMOOTHINGS, *["none"] * optional]
        expected = f"{', '.join(names)}, or weights with the unigram's first, as in 0.1,0.3,0.6"

        def parse(text: str) -> str | list[float] | None:
            if text in names:
                return None if text == "none" else text
            try:
                return [float(weight) for weight in text.split(",")]
            except ValueError:
                raise ArgumentTypeError(f"expected {expected}; got {text!r}") from None

        self.add("smoothing", parse, "HOW", expected)

    def add_schedule(self, iterations: str = "") -> None:
        """If iterations is given, it is the help of a flag that has no single default."""
        defaults = asdict(self._defaults["schedule"]) | ({"iterations": None} if iterations else {})
        for name, kind, metavar, help in [
            ("rounds", int, "N", "how many times to split and merge"),
            ("iterations", int, "N", iterations or "of EM after each split"),
            ("noise", float, "X", "a split scales probabilities by up to 1 +- X"),
            ("merge", float, "X", "the fraction of a round's splits to undo"),
            ("merge_threshold", float, "X", "instead, undo those that gain less log likelihood"),
        ]:
            self._flag(name, kind, metavar, help, default=defaults[name])
        self.add("seed", int, "N", "the same seed gives the same model")

    def _flag(self, name: str, kind: Any, metavar: str | None, help: str, **others: Any) -> None:
        flag = "--" + name.replace("_", "-")
        self._group.add_argument(flag, type=kind, metavar=metavar, help=help, **others)


def keywords(args: Namespace) -> dict[str, Any]:
    """Return the values of the flags from `Keywords.add`."""
    return {name: getattr(args, name) for name in args.keywords}


def schedule(args: Namespace) -> Schedule:
    return Schedule(*(getattr(args, field.name) for field in fields(Schedule)))


def check_files(args: Namespace) -> None:
    """Find now what would otherwise waste the whole run."""
    read = [*args.sources, *(getattr(args, name, None) for name in ("dev", "lexicon", "start"))]
    inputs.check_standard_input(*read)
    check_output(args.output, read)
    if (checkpoint := getattr(args, "checkpoint", None)) is not None:
        if os.path.realpath(checkpoint) == os.path.realpath(args.output):
            raise UsageError("--checkpoint and --output need different files")
        check_output(checkpoint, read)


def tagged_corpus(args: Namespace) -> NumberedCorpus:
    return NumberedCorpus(
        inputs.read_tagged(args.sources, args), tagged=True, skip_tags=args.skip_tags
    )


def dev_set(args: Namespace, usual_column: str = "upos") -> DevSet | None:
    if args.dev is None:
        return None
    format = args.dev_format or (args.format if args.format in inputs.TAGGED_FORMATS else None)
    encoding = args.dev_encoding or args.encoding
    with inputs.flags_of("dev"):
        sents = inputs.read_tagged(args.dev, args, usual_column, format=format, encoding=encoding)
        return DevSet(sents, args.threads, getattr(args, "skip_tags", TRACES))


@contextmanager
def runner(args: Namespace) -> Iterator[Runner]:
    progress = args.progress or (False if args.quiet else None)
    threads = count_threads(args.threads)
    with connected(args.scheduler) as client:
        yield Runner(threads, client, args.checkpoint, progress)


def save(model: Model, args: Namespace) -> None:
    with writing_to(args.output):
        save_model(model, args.output)
    if not args.quiet:
        column = f", column {model.info['column']}" if model.info["column"] else ""
        sizes = f"{model.info['tokens']:,} tokens, {len(model.tags):,} tags"
        console.say(f"wrote {args.output} ({sizes}{column})")
