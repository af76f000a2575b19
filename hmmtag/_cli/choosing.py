"""The flags that name an annotator: a model file or a language, and a user's own words."""

import os
from argparse import ArgumentParser, Namespace
from typing import Any

import hmmtag
from hmmtag._cli.arguments import UsageError, progress_option


def add_annotator_choice(parser: ArgumentParser, replaced: str = "MODEL") -> None:
    """Add --language, which stands in place of the named argument, and the flags that refine it."""
    add = parser.add_argument
    add(
        "--language",
        metavar="CODE",
        help=f"in place of {replaced}, one of 'hmmtag languages'; the first use fetches and trains",
    )
    add(
        "--treebank",
        action="append",
        metavar="NAME",
        help="with --language, one to learn from besides the first, in place of those that are "
        "added by default; it can be repeated",
    )
    add(
        "--words",
        action="append",
        metavar="FILE",
        help="your own words, with their lemmas and tags; it can be repeated",
    )


def model_and_files(args: Namespace) -> tuple[str | None, list[str]]:
    """Return MODEL and the files. With --language, what was parsed as MODEL is the first file."""
    if args.language is not None:
        return None, args.sources if args.model is None else [args.model, *args.sources]
    if args.model is None:
        raise UsageError("name a MODEL or a --language")
    return args.model, args.sources


def choose_annotator(path: str | None, args: Namespace) -> Any:
    """Return the annotator of a file, or else of --language, with the words of --words."""
    from hmmtag._annotator.annotator import load_annotator

    if path is None:
        progress = progress_option(args) if "progress" in args else None
        annotator = hmmtag.for_language(
            args.language, treebanks=args.treebank, threads=args.threads, progress=progress
        )
    else:
        if args.treebank:
            raise UsageError("--treebank needs --language")
        if not os.path.exists(path):
            from hmmtag._languages.catalogue import languages

            if path in languages() or path.startswith("UD_"):
                advice = f"for the language, pass --language {path}"
                raise UsageError(f"there is no file {path}; {advice}")
        annotator = load_annotator(path)
    for words in args.words or ():
        annotator = annotator.with_words(words)
    return annotator
