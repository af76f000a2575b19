"""The commands that train a tagger: train, split, tune, em and induce."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

import hmmtag
from hmmtag._cli import console, files
from hmmtag._cli.arguments import (
    CommandParser,
    UsageError,
    add_progress,
    add_workers,
    connected,
    progress_option,
)
from hmmtag._formats.conllu import TAG_COLUMNS, column_for
from hmmtag._formats.options import FORMATS
from hmmtag._load import load_tagger
from hmmtag._tagger import model_of, without_nltk
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import SMOOTHINGS
from hmmtag._tagger.storage import to_archive
from hmmtag._util.errors import say
from hmmtag._util.options import flag_for
from hmmtag._util.threads import count_threads

_SUFFIX_LENGTH = "the longest ending that the word model reads"
_TUNED = ("ngram", "smoothing", "suffix_length", "lexical_states")
_TUNE_ROW = "{:<7}{:<13}{:<15}{:<16}{}\n"  # fixed widths, so each row can be shown once it is known


def train_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag train",
        "CORPUS... -o MODEL [--start MODEL] [--raw TEXT] [--lexicon FILE] [options]",
        "Train a tagger on a tagged corpus, by counting and smoothing.",
        examples="""
        hmmtag train train.conllu -o upos.hmm
        hmmtag train train.conllu --column xpos --ngram 2 -o xpos.hmm
        hmmtag train train.conllu --dictionary fr -o french.hmm
        hmmtag train nltk:treebank -o penn.hmm
        hmmtag train more.conllu --start upos.hmm -o updated.hmm
        hmmtag train small.conllu --raw text.txt --lexicon words.txt -o model.hmm
        """,
    )
    files.add_corpus_and_model(parser, "CORPUS")
    parser.add_argument(
        "--start", metavar="MODEL", help="add the corpus to this model, and keep its options"
    )
    _add_evidence(parser)
    _ModelFlags(parser, hmmtag.train).add_train_options(unsmoothed=True)
    files.add_tagged_reading(parser, column="that of --start, or upos")
    return parser


@without_nltk()
def run_train(args: Namespace) -> None:
    files.check_training_files(args)
    start = None if args.start is None else load_tagger(args.start, args.column)
    column = files.model_column(model_of(start, "--start")) if start else "upos"
    tagger = hmmtag.train(
        files.read_tagged(args.sources, args, column),
        start=start,
        skip_tags=args.skip_tags,
        **_read_evidence(args),
        **_model_options(args),
    )
    _save(tagger._model, args)


def split_parser() -> CommandParser:
    from hmmtag._train.split import SMALL_CORPUS, default_iterations

    parser = CommandParser(
        "hmmtag split",
        "CORPUS... -o MODEL [--dev FILE] [--raw TEXT] [--lexicon FILE] [options]",
        """
        Train on a tagged corpus, refining each tag into substates by split-merge.
        The model answers with the corpus's own tags.
        """,
        examples="""
        hmmtag split train.conllu -o model.hmm
        hmmtag split small.conllu --raw text.txt -o model.hmm
        hmmtag split train.conllu --dev dev.conllu --checkpoint run.ckpt -o model.hmm
        """,
    )
    files.add_corpus_and_model(parser, "CORPUS")
    _add_evidence(parser)
    model = _ModelFlags(parser, hmmtag.train_split)
    model.add("models", int, "N", "how many models vote as a product")
    model.add_off("context", "leave out the context model, so that only HMMs vote")
    model.add_schedule(
        f"of EM after each split (default: {default_iterations(SMALL_CORPUS)}, "
        f"or {default_iterations(0)} below {SMALL_CORPUS:,} tokens)"
    )
    model.add_train_options(unsmoothed=False)
    files.add_dev(parser, "a tagged corpus; keep the round that does best on it")
    files.add_tagged_reading(parser)
    _add_running(parser)
    return parser


@without_nltk()
def run_split(args: Namespace) -> None:
    files.check_training_files(args)
    options, dev = _model_options(args) | _read_evidence(args), _read_dev(args)
    sents = files.read_tagged(args.sources, args)
    with _running(args) as running:
        tagger = hmmtag.train_split(sents, dev=dev, skip_tags=args.skip_tags, **options, **running)
    if args.rounds and not tagger.history:
        say("warning: no tag has enough tokens to be split")
    _save(tagger._model, args)


def tune_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag tune",
        "CORPUS... --dev FILE -o MODEL [options]",
        """
        Try the orders, smoothings, suffix lengths and lexical states of 'hmmtag train'.
        Print the dev accuracy of each combination, and save the best model.
        """,
        examples="""
        hmmtag tune train.conllu --dev dev.conllu -o model.hmm
        """,
    )
    files.add_corpus_and_model(parser, "CORPUS")
    files.add_dev(parser, "the tagged corpus to choose on", required=True)
    files.add_tagged_reading(parser)
    add_workers(parser, cluster=False)
    return parser


@without_nltk()
def run_tune(args: Namespace) -> None:
    files.check_training_files(args)
    dev = _read_dev(args)
    assert dev is not None
    names = [name.replace("_", "-") for name in _TUNED]
    results: list[tuple[dict[str, Any], float]] = []

    def report(options: dict[str, Any], accuracy: float) -> None:
        row = _TUNE_ROW.format(*map(options.get, _TUNED), f"{accuracy:.2%}")
        console.show(row if results else _TUNE_ROW.format(*names, "accuracy") + row)
        results.append((options, accuracy))

    tagger = hmmtag.tune(
        files.read_tagged(args.sources, args),
        dev,
        skip_tags=args.skip_tags,
        threads=args.threads,
        callback=None if args.quiet else report,
    )
    if results:
        best, accuracy = max(results, key=lambda result: result[1])
        flags = " ".join(f"--{name} {best[key]}" for name, key in zip(names, _TUNED, strict=True))
        console.show(f"\nbest: {flags} ({accuracy:.2%})\n")
    _save(tagger._model, args)


def em_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag em",
        "TEXT... -o MODEL [--lexicon FILE] [--start MODEL] [options]",
        """
        Train by EM on raw text, from a lexicon, a trained model, or both.
        Of a tagged file, only the words are used, unless --partial is given.
        """,
        examples="""
        hmmtag em raw.txt --lexicon lexicon.txt -o model.hmm
        hmmtag em raw.txt --start small.hmm --dev dev.conllu -o better.hmm
        hmmtag em partly-tagged.txt --partial --lexicon lexicon.txt -o model.hmm
        """,
    )
    files.add_corpus_and_model(parser, "TEXT")
    parser.add_argument("--start", metavar="MODEL", help="begin from this model and its counts")
    files.add_lexicon(parser, "the tags that each word may take")
    files.add_dictionary(parser)
    model = _ModelFlags(parser, hmmtag.train_em)
    model.add("ngram", int, None, "the order (default: that of --start, or bigram)", choices=(2, 3))
    model.add("iterations", int, "N", "at most this many (default: stop early)")
    model.add("tolerance", float, "X", "stop when log likelihood changes by less than this share")
    model.add("method", str, None, "count all paths or the best", choices=("baum-welch", "viterbi"))
    model.add("init", str, None, "how to begin from a lexicon", choices=("informed", "uniform"))
    model.add_smoothing(optional=True)
    model.add("start_weight", float, "X", "each token behind --start counts as X raw tokens")
    model.add("suffix_length", int, "N", _SUFFIX_LENGTH)
    files.add_dev(parser, "a tagged corpus; stop when accuracy on it falls, and keep the best")
    files.add_reading(
        parser,
        tagged=False,
        column="the one that suits --start or --lexicon",
        partial="hold each token that has a tag to that tag",
    )
    _add_running(parser)
    return parser


@without_nltk()
def run_em(args: Namespace) -> None:
    if args.start is None and args.lexicon is None and not args.partial:
        raise UsageError("em needs --lexicon or --start; 'hmmtag induce' needs neither")
    if args.start is None and args.start_weight is not None:
        raise UsageError("--start-weight needs --start")
    if args.start is not None and args.init == "uniform":
        raise UsageError("--init uniform and --start are two different starts; give one")
    files.check_training_files(args)
    start = None if args.start is None else load_tagger(args.start)
    lexicon = files.read_lexicon(args)
    column = (
        files.model_column(start._model) if start else column_for(chain(*(lexicon or {}).values()))
    )
    dev = _read_dev(args, column)
    if args.partial:
        text = files.read_tagged(args.sources, args, column)
    else:
        text = hmmtag.read_raw(args.sources, **files.reading(args))
    # Raw text has no column, but the model should remember the one for `hmmtag tag` to fill.
    if (named := str(args.column).lower()) in TAG_COLUMNS:
        text = _ColumnSentences(text, named)
    with _running(args) as running:
        options = _model_options(args) | {"dictionary": args.dictionary}
        tagger = hmmtag.train_em(text, lexicon, start=start, dev=dev, **options, **running)
    _save(tagger._model, args)


def induce_parser() -> CommandParser:
    from hmmtag._train.induce import INITS, default_iterations

    parser = CommandParser(
        "hmmtag induce",
        "TEXT... -o MODEL [--states N] [options]",
        """
        Find states in raw text alone, by split-merge or by Baum-Welch.
        The model's tags are the names of its states.
        """,
        examples="""
        hmmtag induce raw.txt -o grown.hmm
        hmmtag induce raw.txt --states 16 --seed 3 -o sixteen.hmm
        hmmtag induce raw.txt --states 45 --init classes -o classes.hmm
        """,
    )
    files.add_corpus_and_model(parser, "TEXT")
    model = _ModelFlags(parser, hmmtag.induce)
    model.add("states", int, "N", "run Baum-Welch with this many, and never split")
    model.add("start_states", int, "N", "how many states split-merge begins with")
    model.add("init", str, None, "begin at random, or from classes of words", choices=INITS)
    model.add("min_count", int, "N", "a word seen less often counts as unknown")
    model.add_schedule(
        f"of EM after each split (default: {default_iterations(None, 'random')}), "
        f"or in all with --states (default: {default_iterations(1, 'random')}, "
        f"or {default_iterations(1, 'classes')} from classes)"
    )
    files.add_reading(parser, tagged=False)
    _add_running(parser)
    return parser


@without_nltk()
def run_induce(args: Namespace) -> None:
    if args.states is not None and args.start_states != 1:
        raise UsageError("give --states for Baum-Welch or --start-states for split-merge")
    if args.init == "classes" and args.states is None and args.start_states == 1:
        raise UsageError("--init classes needs --states or --start-states")
    files.check_training_files(args)
    text = hmmtag.read_raw(args.sources, **files.reading(args))
    with _running(args) as running:
        tagger = hmmtag.induce(text, **_model_options(args), **running)
    _save(tagger._model, args)


class _ModelFlags:
    """Adds flags that stand for a trainer's keywords, and have the same defaults."""

    def __init__(self, parser: CommandParser, trainer: Callable[..., Any]) -> None:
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

    def add_train_options(self, *, unsmoothed: bool) -> None:
        self.add("ngram", int, None, "a tag depends on the one or two before it", choices=(2, 3))
        self.add_smoothing(optional=unsmoothed)
        self.add("suffix_length", int, "N", _SUFFIX_LENGTH)
        self.add("lexical_states", int, "N", "how many frequent words may get a state of their own")

    def add_schedule(self, iterations: str) -> None:
        """Add the flags of split-merge. iterations is the help of --iterations."""
        self.add("rounds", int, "N", "how many times to split and merge")
        self.add("iterations", int, "N", iterations)
        self.add("noise", float, "X", "a split scales probabilities by up to 1 +- X")
        self.add("merge", float, "X", "the fraction of a round's splits to undo")
        self.add("merge_threshold", float, "X", "instead, undo those that gain less log likelihood")
        self.add("seed", int, "N", "the same seed gives the same model")


def _model_options(args: Namespace) -> dict[str, Any]:
    """Return the values of the flags from `_ModelFlags`."""
    return {name: getattr(args, name) for name in args.keywords}


def _add_evidence(parser: CommandParser) -> None:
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
    files.add_lexicon(parser, "tags that words are known to take; it need not be complete")
    files.add_dictionary(parser)


def _read_evidence(args: Namespace) -> dict[str, Any]:
    """Return the keywords that the flags of `_add_evidence` stand for."""
    raw = _read_raw(args) if args.raw else None
    return {"lexicon": files.read_lexicon(args), "dictionary": args.dictionary, "raw": raw}


def _read_raw(args: Namespace) -> Iterator[list[str]]:
    with files.flags_of("raw"):
        encoding = args.raw_encoding or args.encoding
        yield from hmmtag.read_raw(args.raw, format=args.raw_format, encoding=encoding)


@dataclass
class _ColumnSentences:
    """Sentences, and the CoNLL-U column that a model trained on them should fill."""

    sentences: Iterable[Any]
    column: str | None

    def __iter__(self) -> Iterator[Any]:
        return iter(self.sentences)


def _read_dev(args: Namespace, usual_column: str = "upos") -> _ColumnSentences | None:
    if args.dev is None:
        return None
    format = args.dev_format or (args.format if args.format in files.TAGGED_FORMATS else None)
    encoding = args.dev_encoding or args.encoding
    with files.flags_of("dev"):
        sents = files.read_tagged(args.dev, args, usual_column, format=format, encoding=encoding)
        return _ColumnSentences(list(iter(sents)), sents.column)


def _add_running(parser: CommandParser) -> None:
    group = add_workers(parser, cluster=True)
    purpose = "keep the state of the run here, and resume from it"
    group.add_argument("--checkpoint", metavar="FILE", help=purpose)
    add_progress(group)


@contextmanager
def _running(args: Namespace) -> Iterator[dict[str, Any]]:
    """Yield the keywords that the flags of `_add_running` stand for."""
    threads = count_threads(args.threads)
    with connected(args.scheduler) as client:
        yield {
            "threads": threads,
            "client": client,
            "checkpoint": args.checkpoint,
            "progress": progress_option(args),
        }


def _save(model: Model, args: Namespace) -> None:
    with files.writing_to(args.output):
        to_archive(model).save(args.output)
    if not args.quiet:
        info = model.info
        column = f", column {info['column']}" if info["column"] else ""
        counts = {"token": info["tokens"], "tag": len(model.tags)}
        sizes = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
        say(f"wrote {args.output} ({sizes}{column})")
