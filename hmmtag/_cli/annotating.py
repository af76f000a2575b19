"""The commands for running text: annotate, annotator and languages."""

import os
from argparse import Namespace
from types import SimpleNamespace

import hmmtag
from hmmtag._annotator.annotator import load_annotator
from hmmtag._annotator.catalogue import treebanks
from hmmtag._annotator.files import OUTPUT_FORMATS, output_format_for
from hmmtag._cli import console, files
from hmmtag._cli.arguments import (
    CommandParser,
    UsageError,
    add_progress,
    add_workers,
    progress_option,
)
from hmmtag._formats.options import FORMATS
from hmmtag._formats.sources import find_sources


def annotate_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag annotate",
        "(MODEL | --language CODE) [FILE...] [options]",
        """
        Find the sentences and words of running text, and give each word its tags and
        its lemma. CoNLL-U is answered by filling its columns. On a pipe, a paragraph is
        answered as soon as the blank line after it has come.
        """,
        examples="""
        echo 'Il parle du chat.' | hmmtag annotate --language fr
        hmmtag annotate model.hmm novel.txt -o novel.conllu
        hmmtag annotate model.hmm tokens.txt --format raw --output-format vertical
        """,
    )
    add = parser.add_argument
    add("model", nargs="?", metavar="MODEL", help="a file from 'hmmtag annotator'")
    add("sources", nargs="*", default=[], metavar="FILE", help=f"{files.SOURCES} (the default)")
    add(
        "--language",
        metavar="CODE",
        help="in place of MODEL, one of 'hmmtag languages'; the first use fetches and trains",
    )
    add("-o", "--output", metavar="FILE", help=files.OUTPUT)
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
    add("--encoding", metavar="NAME", help=files.ENCODING)
    add_workers(parser, cluster=False)
    return parser


def run_annotate(args: Namespace) -> None:
    model, sources = args.model, args.sources
    if args.language is not None:  # what was parsed as MODEL is then the first file
        model, sources = None, sources if model is None else [model, *sources]
    elif model is None:
        raise UsageError("name a MODEL or a --language; see 'hmmtag annotate --help'")
    files.check_standard_input(*sources)
    find_sources(sources, repeatable=False)  # a wrong name is found before a treebank is fetched
    # The input is replaced only at the end, so CoNLL-U can be filled in place.
    with files.open_output(args.output, protected=[model]) as write:
        _choose_annotator(model, args).annotate_file(
            sources or "-",
            SimpleNamespace(write=write),
            format=args.format,
            encoding=args.encoding,
            output_format=args.output_format or output_format_for(args.output),
            column=args.column,
            threads=args.threads,
        )


def _choose_annotator(path: str | None, args: Namespace) -> hmmtag.Annotator:
    if path is None:
        return hmmtag.for_language(args.language, threads=args.threads)
    if not os.path.exists(path) and path in treebanks():
        raise UsageError(f"there is no file {path}; for the language, pass --language {path}")
    return load_annotator(path)


def annotator_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag annotator",
        "CORPUS... -o MODEL [--dev FILE] [options]",
        """
        Train an annotator on a treebank in CoNLL-U. It learns tokens, sentences, lemmas
        and every tag column that the treebank fills, for 'hmmtag annotate'.
        """,
        examples="""
        hmmtag annotator train.conllu -o model.hmm
        hmmtag annotator train-*.conllu --dev dev.conllu -o model.hmm
        """,
    )
    files.add_corpus_and_model(parser, "CORPUS")
    add = parser.add_argument
    add("--dev", metavar="FILE", help="more CoNLL-U, which sets how readily a sentence ends")
    add("--encoding", metavar="NAME", help=files.ENCODING)
    add("--credit", metavar="TEXT", help="whose treebank it is and its licence, kept in the model")
    add_progress(add_workers(parser, cluster=False))
    return parser


def run_annotator(args: Namespace) -> None:
    files.check_training_files(args)
    annotator = hmmtag.train_annotator(
        args.sources,
        args.dev,
        encoding=args.encoding,
        credit=args.credit,
        threads=args.threads,
        progress=progress_option(args),
    )
    with files.writing_to(args.output):
        annotator.save(args.output)
    if not args.quiet:
        words = annotator._model.info["words"]
        console.say(f"wrote {args.output} ({words:,} words; {', '.join(annotator.columns)})")


def languages_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag languages",
        "[--json]",
        """
        List the languages of --language, with the treebank that each is learned from,
        its licence, and whether its model is ready. Nothing is fetched.
        """,
        examples="""
        hmmtag languages
        hmmtag languages --json | jq '.[] | select(.code == "fr") | .contributors'
        """,
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with credits and paths")
    return parser


def run_languages(args: Namespace) -> None:
    from hmmtag._annotator.languages import model_path
    from hmmtag._util.tables import table

    listed = [(each, model_path(each)) for each in treebanks().values()]
    if args.json:
        console.show_json(
            [{**t._asdict(), "model": str(path), "ready": path.exists()} for t, path in listed]
        )
        return
    rows = [
        [t.code, t.language, t.treebank, t.licence, "ready" * path.exists()] for t, path in listed
    ]
    console.show(table([["code", "language", "treebank", "licence", "model"], *rows], "<<<<<"))
