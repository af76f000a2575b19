"""The commands for running text: annotate and languages."""

import os
import re
import sys
from argparse import Namespace
from types import SimpleNamespace

from hmmtag._annotator.output.files import OUTPUT_FORMATS, check_destination, output_format_for
from hmmtag._cli import console, files
from hmmtag._cli.arguments import (
    CommandParser,
    UsageError,
    add_progress,
    add_workers,
    connected,
    progress_option,
)
from hmmtag._cli.choosing import add_annotator_choice, choose_annotator, model_and_files
from hmmtag._formats.inputs import INPUT_FORMATS, Inputs
from hmmtag._formats.sources import check_sources
from hmmtag._tokeniser.tokeniser import LINES
from hmmtag._util.errors import say
from hmmtag._util.options import command_line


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
        hmmtag annotate model.hmm novels/ --output-format cwb -o novels.vrt
        hmmtag annotate model.hmm reviews.csv --text-column review -o words.parquet
        hmmtag annotate model.hmm tokens.txt --format raw --output-format vertical
        """,
    )
    add = parser.add_argument
    add("model", nargs="?", metavar="MODEL", help="a file from 'hmmtag annotator'")
    add("sources", nargs="*", default=[], metavar="FILE", help=f"{files.SOURCES} (the default)")
    add_annotator_choice(parser)
    add("-o", "--output", metavar="FILE", help=files.OUTPUT)
    add(
        "--output-format",
        choices=OUTPUT_FORMATS,
        metavar="NAME",
        help="conllu, vertical (TreeTagger's word, tag and lemma), cwb (for the Corpus Workbench "
        "and Sketch Engine), jsonl, a table of words as csv, tsv or parquet, or a page as html "
        "(default: by the name of --output, or conllu)",
    )
    add("--column", help="the tag of vertical output: upos (the default), xpos or upos+feats")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--format",
        choices=INPUT_FORMATS,
        metavar="NAME",
        help="text, xml or html; conllu, wordtag, vertical, brackets, jsonl or raw, which are "
        "already cut into words; or for a table csv, tsv (which has no quoting), jsonl, parquet or "
        "xlsx (default: conllu, xml or html if it is, or else text; a table's is detected)",
    )
    add("--encoding", metavar="NAME", help=files.ENCODING)
    add(
        "--lines",
        choices=[each for each in LINES if each],
        metavar="KIND",
        help="wrapped: a line end is a space; paragraphs: it ends a sentence; sentences: nothing "
        "else does (default: each line end is judged)",
    )
    add("--text-column", metavar="NAME", help="the input is a table, with its texts in this column")
    add("--id-column", metavar="NAME", help="the texts' ids (default: their positions, from 0)")
    add(
        "--keep-column",
        action="append",
        dest="keep_columns",
        metavar="NAME",
        help="another of the table's columns, to carry over to the output; it can be repeated",
    )
    running = add_workers(parser, cluster=True)
    add_progress(running)
    running.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    return parser


@command_line({"keep_columns": "--keep-column"})
def run_annotate(args: Namespace) -> None:
    model, sources = model_and_files(args)
    word_lists = args.words or []
    files.check_standard_input(*(sources or ["-"]), *word_lists)
    output_format = args.output_format or output_format_for(args.output, args.text_column)
    on_screen = args.output in (None, "-") and sys.stdout is not None and sys.stdout.isatty()
    if on_screen and output_format == "parquet":
        raise UsageError("Parquet is not for a terminal; name a file with --output")
    if args.column is not None and output_format != "vertical":
        say(f"warning: --column has no effect, as the output is {output_format} and not vertical")
    # A wrong name is found before a treebank is fetched.
    check_sources(word_lists)
    names = "format", "encoding", "lines", "text_column", "id_column", "keep_columns"
    reading = {name: getattr(args, name) for name in names}
    inputs = Inputs(sources or "-", **reading)
    check_destination(inputs, args.output or "-", output_format)
    if output_format == "csv" and _is_a_sheet(args.output):
        from hmmtag._cli.teaching import keep_answers

        keep_answers(args.output, None)
    protected = [model, *word_lists]
    with files.open_output(args.output, protected) as write, connected(args.scheduler) as client:
        choose_annotator(model, args).annotate_file(
            inputs.sources,
            SimpleNamespace(write=write),
            **reading,
            output_format=output_format,
            column=args.column,
            threads=args.threads,
            client=client,
            # A bar would be drawn over output that goes to the same terminal.
            progress=args.progress if on_screen else progress_option(args),
        )


def _is_a_sheet(path: str | None) -> bool:
    """Whether a file begins as a sheet of questions does, in UTF-8 or UTF-16."""
    if not (path and os.path.isfile(path)):
        return False
    with open(path, "rb") as file:
        return bool(re.search(rb'guess"?[,;\t]"?answer', file.read(1024).replace(b"\0", b"")))


def languages_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag languages",
        "[--json]",
        """
        List the languages of --language. Each starts with the treebank that sets its
        conventions. Those marked "added" are learned from as well, and "optional" ones if
        --treebank names them; --language also takes any treebank's name. The words to
        learn from and the columns are shown where they are known. NC in a licence
        forbids commercial use. Nothing is fetched.
        """,
        examples="""
        hmmtag languages
        hmmtag languages --json | jq '.[] | select(.code == "fr") | .contributors'
        """,
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with credits and paths")
    return parser


def run_languages(args: Namespace) -> None:
    from hmmtag._languages.catalogue import dictionary_terms, languages
    from hmmtag._languages.ready import model_path
    from hmmtag._util.tables import table

    heading = "code language treebank licence use model words columns dictionary"
    rows, records = [heading.split()], []
    for language in languages().values():
        terms = {name: dictionary_terms()[name] for name in language.dictionaries}
        shown_terms = "; ".join(f"{name}: {its}" for name, its in terms.items())
        described = []
        for each in language.treebanks:
            path = model_path(each)
            described.append({**each._asdict(), "model": str(path), "ready": path.exists()})
            use, ready = each.use.removeprefix("first"), "ready" * path.exists()
            words = f"{each.training_words:,}" if each.training_words else ""
            named = [each.code, each.language, each.treebank, each.licence]
            rows.append([*named, use, ready, words, ",".join(each.columns or ()), shown_terms])
        records.append({**described[0], "dictionaries": terms, "others": described[1:]})
    if args.json:
        console.show_json(records)
    else:
        console.show(table(rows, "<<<<<<><<"))
