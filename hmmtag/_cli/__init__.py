"""The `hmmtag` command: choosing a subcommand, and turning each way to end into an exit status.

A subcommand NAME is two functions in the module of its subject: NAME_parser and run_NAME. Only
that module is imported, because start-up is most of the time that tagging a sentence takes. For
the same reason, a slow import that only some commands of a module need stands in their functions.
"""

import gc
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module

from hmmtag import __version__
from hmmtag._cli import console
from hmmtag._cli.arguments import CommandParser, UsageError
from hmmtag._util.errors import OwnOutputError, say
from hmmtag._util.options import command_line, flag_for

# Each command's module, and its line in the help.
COMMANDS = {
    "annotate": ("annotating", "find the words of running text, with their tags and lemmas"),
    "annotator": ("teaching", "train a model for that, from a treebank, answers or a lexicon"),
    "ask": ("teaching", "write a sheet of the words whose tags would teach it most"),
    "languages": ("annotating", "list the languages that need no treebank of your own"),
    "train": ("training", "train a tagger on a tagged corpus"),
    "split": ("training", "train a more accurate one, by splitting tags into substates"),
    "em": ("training", "train on raw text, from a lexicon or a trained model"),
    "induce": ("training", "find states in raw text alone"),
    "tune": ("training", "train with the options that do best on dev data"),
    "tag": ("tagging", "tag a file or standard input"),
    "evaluate": ("reporting", "compare a model's tags with those of a tagged corpus"),
    "score": ("tagging", "print each sentence's log probability, or the perplexity"),
    "inspect": ("reporting", "describe a model and its states, in text or pictures"),
    "lexicon": ("reporting", "list the tags that each word has in a tagged corpus"),
}
_EXAMPLES = """
hmmtag annotate --language fr novel.txt
hmmtag train train.conllu -o model.hmm
echo 'We can fish .' | hmmtag tag model.hmm
hmmtag evaluate model.hmm test.conllu
hmmtag tag --help
"""
_SIGNALLED = 128  # shells report an end by signal n as this plus n
_SIGPIPE = 13  # Windows has no such signal


class _Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP, as its argument. It tidies up and writes a checkpoint as Ctrl-C does."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    try:
        with _tidy_termination(), _rare_collections(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            warnings.simplefilter("ignore", DeprecationWarning)  # between libraries, not for users
            _run(list(sys.argv[1:] if argv is None else argv))
    except SystemExit:  # argparse has printed the help or the version
        pass
    except KeyboardInterrupt as stop:
        return _SIGNALLED + (stop.args[0] if isinstance(stop, _Terminated) else signal.SIGINT)
    except BrokenPipeError:
        return _SIGNALLED + _SIGPIPE
    except Exception as error:
        say(f"error: {console.explain(error)}")
        if sys.flags.dev_mode:
            raise
        return 2 if isinstance(error, UsageError | OwnOutputError) else 1
    if argv is None:
        gc.freeze()  # the process is about to end, and need not search its modules for cycles
    return 0


def _run(arguments: list[str]) -> None:
    if not arguments or arguments[0] not in COMMANDS:
        raise _without_command(arguments)
    name, *rest = arguments
    module = import_module(f"hmmtag._cli.{COMMANDS[name][0]}")
    parser = getattr(module, f"{name}_parser")()
    # Only intermixed parsing takes files on both sides of a flag, but it mishandles "--".
    parse = parser.parse_args if "--" in rest else parser.parse_intermixed_args
    options = parse(rest)
    with command_line({keyword: flag_for(keyword) for keyword in vars(options)}):
        getattr(module, f"run_{name}")(options)


def _without_command(arguments: list[str]) -> UsageError:
    """Answer --help or --version and exit, or else return what is wrong."""
    listing = "".join(f"\n  {name:11}{summary}" for name, (_, summary) in COMMANDS.items())
    description = f"Part-of-speech tagging with hidden Markov models.\n\ncommands:{listing}"
    parser = CommandParser("hmmtag", "COMMAND ...", description, _EXAMPLES)
    parser.add_argument("--version", action="version", version=f"hmmtag {__version__}")
    parser.parse_known_args(arguments[:1])
    problem = f"{arguments[0]!r} is not a command" if arguments else "a command is needed"
    return UsageError(f"{problem}; choose from {', '.join(COMMANDS)}, or see 'hmmtag --help'")


@contextmanager
def _tidy_termination() -> Iterator[None]:
    def stop(number: int, _: object) -> None:
        raise _Terminated(number)

    with ExitStack() as handlers:
        for number in {signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)}:
            if signal.getsignal(number) not in (None, signal.SIG_IGN):  # as it is under nohup
                with suppress(ValueError):  # only the main thread handles signals
                    handlers.callback(signal.signal, number, signal.signal(number, stop))
        yield


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Collect garbage rarely: searching sentences for cycles would take a quarter of a run."""
    previous = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*previous)
