"""hmmtag annotate"""

import os
from argparse import ArgumentParser, Namespace
from types import SimpleNamespace

import hmmtag
from hmmtag._annotator.annotator import load_annotator
from hmmtag._annotator.catalogue import treebanks
from hmmtag._annotator.files import OUTPUT_FORMATS, output_format_for
from hmmtag._cli import files as inputs
from hmmtag._cli.arguments import UsageError
from hmmtag._cli.files import opened
from hmmtag._cli.training import add_workers
from hmmtag._formats.options import FORMATS
from hmmtag._formats.sources import find_sources

USAGE = "(MODEL | --language CODE) [FILE...] [options]"
DESCRIPTION = """
Find the sentences and words of running text, and give each word its tags and
its lemma. CoNLL-U is answered by filling its columns. On a pipe, a paragraph is
answered as soon as the blank line after it has come.
"""
EXAMPLES = """
echo 'Il parle du chat.' | hmmtag annotate --language fr
hmmtag annotate model.hmm novel.txt -o novel.conllu
hmmtag annotate model.hmm tokens.txt --format raw --output-format vertical
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", nargs="?", metavar="MODEL", help="a file from 'hmmtag annotator'")
    add("sources", nargs="*", default=[], metavar="FILE", help=f"{inputs.SOURCES} (the default)")
    add(
        "--language",
        metavar="CODE",
        help="in place of MODEL, one of 'hmmtag languages'; the first use fetches and trains",
    )
    add("-o", "--output", metavar="FILE", help="write here, and not to standard output")
    add(
        "--output-format",
        choices=OUTPUT_FORMATS,
        metavar="NAME",
        help="conllu, vertical (TreeTagger's word, tag and lemma) or jsonl "
        "(default: by the name of --output, or conllu)",
    )
    add("--column", help="the tag of vertical output: upos (the default), xpos or upos+feats")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--format",
        choices=FORMATS,
        metavar="NAME",
        help=f"{', '.join(FORMATS)}; all but text are already cut into words "
        "(default: conllu if it is, or else text)",
    )
    add("--encoding", metavar="NAME", help="needed unless it is UTF-8, UTF-16 or UTF-32")
    add_workers(parser, cluster=False)


def run(args: Namespace) -> None:
    model, sources = args.model, args.sources
    if args.language is not None:
        model, sources = None, sources if model is None else [model, *sources]
    elif model is None:
        raise UsageError("name a MODEL or a --language; see 'hmmtag annotate --help'")
    inputs.check_standard_input(*sources)
    find_sources(sources, repeatable=False)  # a wrong name is found before a treebank is fetched
    # The input is replaced only at the end, so CoNLL-U can be filled in place.
    with opened(args.output, protected=[model]) as write:
        _annotator(model, args).annotate_file(
            sources or "-",
            SimpleNamespace(write=write),
            format=args.format,
            encoding=args.encoding,
            output_format=args.output_format or output_format_for(args.output),
            column=args.column,
            threads=args.threads,
        )


def _annotator(path: str | None, args: Namespace) -> hmmtag.Annotator:
    if path is None:
        return hmmtag.for_language(args.language, threads=args.threads)
    if not os.path.exists(path) and path in treebanks():
        raise UsageError(f"there is no file {path}; for the language, pass --language {path}")
    return load_annotator(path)
