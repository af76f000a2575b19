"""The flags that spread work over threads and machines.

What the commands that train a model have in common.
"""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import hmmtag
from hmmtag._cli import arguments as console
from hmmtag._cli import files as inputs
from hmmtag._cli.arguments import UsageError, needing_extra
from hmmtag._cli.files import check_output, writing_to
from hmmtag._formats.numbered import TRACES
from hmmtag._formats.options import FORMATS
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import SMOOTHINGS
from hmmtag._tagger.storage import to_archive
from hmmtag._util.errors import HmmtagError
from hmmtag._util.options import flag_for
from hmmtag._util.threads import MOST_DEFAULT_THREADS, count_threads


def add_workers(parser: ArgumentParser, *, cluster: bool) -> Any:
    """Add the flags, and return their group."""
    group = parser.add_argument_group("running")
    group.add_argument(
        "--threads",
        type=int,
        metavar="N",
        help=f"how many to use (default: one for each core, up to {MOST_DEFAULT_THREADS})",
    )
    if cluster:
        group.add_argument(
            "--scheduler",
            metavar="ADDRESS",
            help="work on this Dask cluster, as in tcp://HOST:8786",
        )
    return group


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """Yield a client of the scheduler, or None without an address."""
    if address is None:
        yield None
        return
    if not address.strip():  # an unset shell variable, most likely
        raise UsageError("--scheduler needs an address")
    with needing_extra("cluster", "--scheduler"):
        from distributed import Client, KilledWorker
    import asyncio
    from concurrent import futures

    timeouts = (TimeoutError, asyncio.TimeoutError, futures.TimeoutError)  # one from Python 3.11
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError, *timeouts) as error:
        raise HmmtagError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield client
        except (KilledWorker, futures.CancelledError, *timeouts) as error:
            cause = str(error) or type(error).__name__
            raise HmmtagError(f"the cluster at {address} failed: {cause}") from None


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


def add_evidence(parser: ArgumentParser) -> None:
    """Add the flags for what a user may have besides a tagged corpus."""
    add = parser.add_argument_group("raw text").add_argument
    add(
        "--raw",
        action="extend",
        nargs="+",
        metavar="TEXT",
        help="text without tags, for word classes",
    )
    add("--raw-format", choices=FORMATS, metavar="NAME", help="(default: detected)")
    add("--raw-encoding", metavar="NAME", help="if it differs from --encoding")
    inputs.add_lexicon(parser, "tags that words are known to take; it need not be complete")


def evidence(args: Namespace) -> dict[str, Any]:
    """Return the keywords that the flags of `add_evidence` stand for."""
    return {"lexicon": inputs.read_lexicon(args), "raw": _read_raw(args) if args.raw else None}


def _read_raw(args: Namespace) -> Iterator[list[str]]:
    with inputs.flags_of("raw"):
        encoding = args.raw_encoding or args.encoding
        yield from hmmtag.read_raw(args.raw, format=args.raw_format, encoding=encoding)


def add_running(parser: ArgumentParser) -> None:
    add = add_workers(parser, cluster=True).add_argument
    add("--checkpoint", metavar="FILE", help="keep the state of the run here, and resume from it")
    add("--progress", action="store_true", help="show a progress bar even without a terminal")


class Keywords:
    """Adds flags that stand for a trainer's keywords, and have the same defaults."""

    def __init__(self, parser: ArgumentParser, trainer: Callable[..., Any]) -> None:
        self._group = parser.add_argument_group("model")
        self._defaults = dict(trainer.__kwdefaults__ or {})
        self._names: list[str] = []
        parser.set_defaults(keywords=self._names)

    def add(self, name: str, kind: Any, metavar: str | None, help: str, **others: Any) -> None:
        self._names.append(name)
        self._group.add_argument(
            flag_for(name),
            type=kind,
            metavar=metavar,
            help=help,
            default=self._defaults[name],
            **others,
        )

    def add_off(self, name: str, help: str) -> None:
        """Add --no-NAME, for a keyword that is True by default."""
        self._names.append(name)
        self._group.add_argument(flag_for(f"no_{name}"), dest=name, action="store_false", help=help)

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

    def add_train_options(self) -> None:
        self.add("ngram", int, None, "a tag depends on the one or two before it", choices=(2, 3))
        self.add_smoothing(optional=False)
        self.add("suffix_length", int, "N", SUFFIX_LENGTH)
        self.add("lexical_states", int, "N", "how many frequent words may get a state of their own")

    def add_schedule(self, iterations: str) -> None:
        """iterations is the help of that flag, which has no single default."""
        self.add("rounds", int, "N", "how many times to split and merge")
        self.add("iterations", int, "N", iterations)
        self.add("noise", float, "X", "a split scales probabilities by up to 1 +- X")
        self.add("merge", float, "X", "the fraction of a round's splits to undo")
        self.add("merge_threshold", float, "X", "instead, undo those that gain less log likelihood")
        self.add("seed", int, "N", "the same seed gives the same model")


def keywords(args: Namespace) -> dict[str, Any]:
    """Return the values of the flags from `Keywords.add`."""
    return {name: getattr(args, name) for name in args.keywords}


def check_files(args: Namespace) -> None:
    """Find now what would otherwise waste the whole run."""
    read = [*args.sources, *(getattr(args, name, None) for name in ("dev", "lexicon", "start"))]
    read += getattr(args, "raw", None) or ()
    inputs.check_standard_input(*read)
    check_output(args.output, read)
    if (checkpoint := getattr(args, "checkpoint", None)) is not None:
        if os.path.realpath(checkpoint) == os.path.realpath(args.output):
            raise UsageError("--checkpoint and --output need different files")
        check_output(checkpoint, read)


def read_dev(args: Namespace, usual_column: str = "upos") -> inputs.FromColumn | None:
    if args.dev is None:
        return None
    format = args.dev_format or (args.format if args.format in inputs.TAGGED_FORMATS else None)
    encoding = args.dev_encoding or args.encoding
    with inputs.flags_of("dev"):
        sents = inputs.read_tagged(args.dev, args, usual_column, format=format, encoding=encoding)
        return inputs.FromColumn(list(iter(sents)), sents.column)


@contextmanager
def running(args: Namespace) -> Iterator[dict[str, Any]]:
    """Yield the keywords that the flags of `add_running` stand for."""
    progress = args.progress or (False if args.quiet else None)
    threads = count_threads(args.threads)
    with connected(args.scheduler) as client:
        yield {
            "threads": threads,
            "client": client,
            "checkpoint": args.checkpoint,
            "progress": progress,
        }


def save(model: Model, args: Namespace) -> None:
    with writing_to(args.output):
        to_archive(model).save(args.output)
    if not args.quiet:
        info = model.info
        column = f", column {info['column']}" if info["column"] else ""
        counts = {"token": info["tokens"], "tag": len(model.tags)}
        sizes = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
        console.say(f"wrote {args.output} ({sizes}{column})")
