"""The files of a command: the flags that say how to read them, and the checks on its outputs.

An output is checked before the work begins, so that a long run does not end in a failed write.
"""

import errno
import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from hmmtag import _formats
from hmmtag._cli import console
from hmmtag._cli.arguments import UsageError
from hmmtag._formats.conllu import column_for
from hmmtag._formats.lexicon import LEXICON_FORMATS
from hmmtag._formats.options import FORMATS, UNTAGGED_FORMATS
from hmmtag._formats.sources import folder_files, is_same_file
from hmmtag._formats.writing import create
from hmmtag._tagger.model import Model
from hmmtag._util.atomic import replace_when_complete
from hmmtag._util.errors import DataError
from hmmtag._util.options import command_line

TAGGED_FORMATS = [name for name in FORMATS if name not in UNTAGGED_FORMATS]

# The help of arguments that several commands have.
ENCODING = "needed unless it is UTF-8, UTF-16 or UTF-32"
OUTPUT = "write here, and not to standard output"
SOURCES = "files, folders, nltk:NAME, or - for standard input"
LEAVE_OUT = "leave out the tokens that have no tag, rather than refuse them"


def add_corpus_and_model(parser: ArgumentParser, name: str) -> None:
    """Add the input and output of a command that trains. The help calls the input name."""
    add = parser.add_argument
    add("sources", nargs="+", metavar=name, help=SOURCES)
    add("-o", "--output", required=True, metavar="MODEL", help="the model file to write")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def add_reading(
    parser: ArgumentParser, *, tagged: bool, column: str = "", partial: str = ""
) -> Any:
    """Add the readers' flags, and return their group.

    column describes the default of --column, and partial is the help of --partial. If either
    is empty, that flag is left out.
    """
    group = parser.add_argument_group("reading")
    add = group.add_argument
    formats = TAGGED_FORMATS if tagged else FORMATS
    add("--format", choices=formats, metavar="NAME", help=_detected(formats))
    add("--encoding", metavar="NAME", help=ENCODING)
    if column:
        add(
            "--column",
            type=lambda text: int(text) if text.isdecimal() else text,
            help="where the tags are: upos, xpos, upos+feats or another CoNLL-U column; in a "
            f"vertical file, a heading or a number; in JSON, a key (default: {column})",
        )
    add(
        "--separator",
        type=lambda text: "\t" if text == r"\t" else text,
        metavar="CHAR",
        help="what stands between word and tag, or between columns",
    )
    add("--sentence-end", metavar="TAG", help="the tag that ends a sentence in a vertical file")
    if partial:
        add("--partial", action="store_true", help=partial)
    return group


def add_tagged_reading(
    parser: ArgumentParser,
    column: str = "upos",
    partial: str = "guess the tags that tokens lack, rather than refuse them",
) -> None:
    from hmmtag._formats.numbered import TRACES

    add_reading(parser, tagged=True, column=column, partial=partial).add_argument(
        "--skip-tags",
        type=str.split,
        default=" ".join(TRACES),
        metavar="'TAG ...'",
        help="leave out the tokens that have these tags",
    )


def add_lexicon(parser: ArgumentParser, purpose: str) -> None:
    add = parser.add_argument_group("lexicon").add_argument
    add("--lexicon", metavar="FILE", help=purpose)
    add(
        "--lexicon-format", choices=LEXICON_FORMATS, metavar="NAME", help=_detected(LEXICON_FORMATS)
    )
    add("--lexicon-encoding", metavar="NAME", help="if it differs from --encoding")


def add_dictionary(parser: ArgumentParser) -> None:
    purpose = "forms with lemmas and any tags, or a language code for simplemma's; may be repeated"
    parser.add_argument("--dictionary", action="append", metavar="FILE|CODE", help=purpose)


def add_dev(parser: ArgumentParser, purpose: str, *, required: bool = False) -> None:
    add = parser.add_argument_group("dev data").add_argument
    add("--dev", metavar="FILE", required=required, help=purpose)
    add("--dev-format", choices=TAGGED_FORMATS, metavar="NAME", help="if it differs from --format")
    add("--dev-encoding", metavar="NAME", help="if it differs from --encoding")


def _detected(formats: list[str]) -> str:
    return f"{', '.join(formats[:-1])} or {formats[-1]} (default: detected)"


def reading(args: Namespace) -> dict[str, Any]:
    """Return the keywords that every reader of sentences takes."""
    names = ("format", "encoding", "separator", "sentence_end")
    return {name: getattr(args, name) for name in names}


def choose_column(args: Namespace, usual: str = "upos") -> str | int:
    return usual if args.column is None else args.column


def model_column(model: Model) -> str:
    """Return the column that a model was trained on, or the one that suits its tags."""
    return model.info["column"] or column_for(model.tags)


def read_tagged(sources: Any, args: Namespace, usual_column: str = "upos", **others: Any) -> Any:
    column = choose_column(args, usual_column)
    return _formats.read_tagged(
        sources, column=column, partial=args.partial, **reading(args) | others
    )


def read_lexicon(args: Namespace) -> dict[str, tuple[str, ...]] | None:
    if args.lexicon is None:
        return None
    with flags_of("lexicon"):
        encoding = args.lexicon_encoding or args.encoding
        lexicon = _formats.read_lexicon(args.lexicon, args.lexicon_format, encoding)
    if not lexicon:
        raise DataError(f"{args.lexicon}: the lexicon is empty")
    return lexicon


def flags_of(name: str) -> AbstractContextManager[None]:
    """Point the readers' advice at the flags of a second input, such as --dev-format."""
    return command_line({keyword: f"--{name}-{keyword}" for keyword in ("format", "encoding")})


def check_standard_input(*sources: str | None) -> None:
    if sources.count("-") > 1:
        raise UsageError("standard input can stand for only one of the inputs")


def check_training_files(args: Namespace) -> None:
    """Refuse a model or checkpoint that cannot be written, before any time goes on training."""
    read = [*args.sources, *(getattr(args, name, None) for name in ("dev", "lexicon", "start"))]
    read += [each for name in ("dictionary", "raw") for each in getattr(args, name, None) or ()]
    check_standard_input(*read)
    check_output(args.output, read)
    if (checkpoint := getattr(args, "checkpoint", None)) is not None:
        if os.path.realpath(checkpoint) == os.path.realpath(args.output):
            raise UsageError("--checkpoint and --output need different files")
        check_output(checkpoint, read)


class _Abandon(Exception):
    """Raised to discard the file of a trial write."""


def check_output(path: str, inputs: Iterable[str | None]) -> None:
    """Raise the error that writing would, or refuse a path that is among the inputs."""
    if path in ("", "-"):
        raise UsageError(f"this output needs the name of a file, got {path!r}")
    if os.path.isdir(path) or path.endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if os.path.exists(path):
        # Replacing a file needs no permission on it, but its owner meant to protect it.
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES), path)
        if not os.path.isfile(path):  # even opening a pipe would be seen at its other end
            return
        if any(is_same_file(each, path) for each in _files_of(inputs)):
            raise UsageError(f"{path} is also an input; choose another name for the output")
    with suppress(_Abandon), replace_when_complete(path):
        raise _Abandon


def _files_of(inputs: Iterable[str | None]) -> Iterator[str]:
    for name in filter(None, inputs):
        yield from folder_files(name, lambda _: True)[0] if os.path.isdir(name) else [name]


@contextmanager
def writing_to(path: str) -> Iterator[None]:
    """Name the file when there is no room for it, which the system's error does not."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            error.filename = path
        raise


@contextmanager
def open_output(
    path: str | None, protected: Iterable[str | None] = ()
) -> Iterator[Callable[[bytes], object]]:
    """Yield a function that writes to standard output, or to a file that appears when complete."""
    if path is None or path in ("-", "/dev/stdout"):  # never replace a redirected stdout
        yield console.write
        return
    check_output(path, protected)
    with writing_to(path), create(path) as file:

        def write(data: bytes) -> None:
            file.write(data)
            file.flush()  # the path may be a pipe, whose reader is waiting

        yield write
