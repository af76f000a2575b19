"""The flags that say how to read files, and the readers that obey them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from hmmtag import _formats
from hmmtag._cli.arguments import UsageError
from hmmtag._formats.lexicon import LEXICON_FORMATS
from hmmtag._formats.options import FORMATS, UNTAGGED_FORMATS
from hmmtag._formats.syntax.conllu import column_for
from hmmtag._model.model import Model
from hmmtag._support.audience import command_line
from hmmtag._support.errors import DataError

TAGGED_FORMATS = [name for name in FORMATS if name not in UNTAGGED_FORMATS]
SOURCES = "files, folders, nltk:NAME, or - for standard input"
LEAVE_OUT = "leave out the tokens that have no tag, rather than refuse them"


def add_reading(
    parser: ArgumentParser, *, tagged: bool, column: str = "", partial: str = ""
) -> Any:
    """Add the readers' flags, and return their group.

    column describes the default of --column, and partial is the help of --partial. Without
    one, its flag is left out.
    """
    group = parser.add_argument_group("reading")
    add = group.add_argument
    formats = TAGGED_FORMATS if tagged else FORMATS
    add("--format", choices=formats, metavar="NAME", help=_detected(formats))
    add("--encoding", metavar="NAME", help="needed unless it is UTF-8, UTF-16 or UTF-32")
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


def add_lexicon(parser: ArgumentParser, purpose: str) -> None:
    add = parser.add_argument_group("lexicon").add_argument
    add("--lexicon", metavar="FILE", help=purpose)
    add(
        "--lexicon-format", choices=LEXICON_FORMATS, metavar="NAME", help=_detected(LEXICON_FORMATS)
    )
    add("--lexicon-encoding", metavar="NAME", help="if it differs from --encoding")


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


@dataclass
class FromColumn:
    """Sentences, and the column that a model trained on them should fill."""

    sentences: Iterable[Any]
    column: str | None

    def __iter__(self) -> Iterator[Any]:
        return iter(self.sentences)


def check_standard_input(*sources: str | None) -> None:
    if sources.count("-") > 1:
        raise UsageError("standard input can stand for only one of the inputs")
