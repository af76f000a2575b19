"""The commands that make an annotator: annotator, and ask, whose answers it learns from."""

import os
from argparse import Namespace
from typing import Any

import hmmtag
from hmmtag._cli import files
from hmmtag._cli.arguments import (
    CommandParser,
    UsageError,
    add_progress,
    add_workers,
    progress_option,
)
from hmmtag._cli.choosing import add_annotator_choice, choose_annotator
from hmmtag._formats.sources import check_sources
from hmmtag._formats.writing import extension_of
from hmmtag._teaching import sheets
from hmmtag._teaching.questions import choose_questions
from hmmtag._teaching.text import Files
from hmmtag._tokeniser.tokeniser import LINES
from hmmtag._util.errors import DataError, say


def annotator_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag annotator",
        "[CORPUS...] -o MODEL [--start MODEL | --language CODE] [--raw TEXT] [options]",
        """
        Train an annotator for 'hmmtag annotate' on whatever you have: a treebank in
        CoNLL-U, another tagged corpus, a corrected table of words, answers to
        'hmmtag ask', a lexicon, and raw text. It learns tokens, sentences, lemmas and
        every tag column that they fill.
        """,
        examples="""
        hmmtag annotator train-*.conllu --dev dev.conllu -o model.hmm
        hmmtag annotator --language en round1.xlsx round2.xlsx --raw notes/ -o notes.hmm
        hmmtag annotator --lexicon words.txt --raw stories/ -o stories.hmm
        """,
    )
    add = parser.add_argument
    add("sources", nargs="*", default=[], metavar="CORPUS", help=files.SOURCES)
    add("-o", "--output", required=True, metavar="MODEL", help="the model file to write")
    add("--raw", action="append", metavar="TEXT", help="text without tags; it can be repeated")
    add("--dev", metavar="FILE", help="more CoNLL-U, which sets how readily a sentence ends")
    add("--credit", metavar="TEXT", help="whose data it is and its licence, kept in the model")
    _add_material(parser)
    return parser


def run_annotator(args: Namespace) -> None:
    if not (args.sources or args.lexicon or args.raw):
        raise UsageError("name a CORPUS, a --lexicon or both; see 'hmmtag annotator --help'")
    files.check_training_files(args)
    files.check_output(args.output, args.words or ())
    if extension_of(args.output) in (".xlsx", ".csv"):
        keep_answers(args.output, args.encoding)
    options = _material(args, args.raw, args.sources)
    annotator = hmmtag.train_annotator(
        args.sources, args.dev, credit=args.credit, progress=progress_option(args), **options
    )
    with files.writing_to(args.output):
        annotator.save(args.output)
    if not args.quiet:
        words = annotator._model.info["words"]
        say(f"wrote {args.output} ({words:,} words; {', '.join(annotator.columns)})")


def ask_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag ask",
        "TEXT... -o SHEET [--start MODEL | --language CODE] [--answers SHEET] [options]",
        """
        Write a sheet of the words whose tags would teach most, each in its sentence.
        In its last column, give a tag, "ok" to accept the guess, or "?" if you cannot
        tell. Then ask again with --answers, or give the sheets to 'hmmtag annotator'.
        """,
        examples="""
        hmmtag ask --language en notes/ -o round1.xlsx
        hmmtag ask --language en notes/ --answers round1.xlsx -o round2.xlsx
        hmmtag ask stories/ --random -n 300 -o sample.csv
        """,
    )
    add = parser.add_argument
    add("sources", nargs="+", metavar="TEXT", help=files.SOURCES)
    add("-o", "--output", metavar="SHEET", help="a .xlsx or .csv file (default: standard output)")
    earlier = "earlier sheets, or anything else that is tagged"
    add("--answers", action="extend", nargs="+", default=[], metavar="SHEET", help=earlier)
    add("-n", "--n", type=int, default=100, metavar="N", help="how many questions to ask")
    add("--random", action="store_true", help="ask a fair sample, for 'hmmtag evaluate'")
    _add_material(parser)
    return parser


def run_ask(args: Namespace) -> None:
    read = [*args.sources, *args.answers, args.lexicon, args.start, *(args.words or ())]
    files.check_standard_input(*read)
    if (extension := extension_of(args.output)) in (".xls", ".ods", ".tsv", ".parquet"):
        raise UsageError(f"cannot write {args.output}; name a .xlsx or .csv file")
    keep_answers(args.output, args.encoding)
    options = _material(args, args.sources, args.answers)
    with files.open_output(args.output, [*read, *(args.dictionary or ())]) as write:
        questions, tags = choose_questions(args.answers, args.n, args.random, **options)
        is_workbook = extension == ".xlsx"
        write(sheets.as_workbook(questions, tags) if is_workbook else sheets.as_csv(questions))
    if args.output not in (None, "-") and not args.quiet:
        say(f"wrote {args.output} ({len(questions):,} questions)")


def keep_answers(path: str | None, encoding: str | None) -> None:
    """Refuse to replace anything but a sheet on which nobody has answered."""
    if path and os.path.isfile(path) and os.path.getsize(path):
        try:
            rows = sheets.rows_of_sheets(path, encoding)
        except DataError:
            rows = None
        if rows is None or any(row["answer"] for _, row in rows):
            holds = "has answers" if rows else "is no blank sheet"
            raise UsageError(f"{path} {holds}; choose another name for the output")


def _add_material(parser: CommandParser) -> None:
    """Add the flags for what both commands learn from."""
    parser.add_argument("--start", metavar="MODEL", help="an annotator to go on from")
    add_annotator_choice(parser, "--start")
    files.add_dictionary(parser)
    files.add_lexicon(parser, "words with their tags")
    add = parser.add_argument_group("reading").add_argument
    add("--encoding", metavar="NAME", help=files.ENCODING)
    kinds = [each for each in LINES if each]
    add("--lines", choices=kinds, metavar="KIND", help="of the raw text, as for 'hmmtag annotate'")
    add("--raw-format", metavar="NAME", help="of the raw text, as --format of 'hmmtag annotate'")
    add("--text-column", metavar="NAME", help="the raw text is a table, with this column of texts")
    add("--id-column", metavar="NAME", help="the texts' ids (default: their positions, from 0)")
    add_progress(running := add_workers(parser, cluster=False))
    running.add_argument(
        "-q", "--quiet", action="store_true", help="print only warnings and errors"
    )


def _material(args: Namespace, raw: list[str] | None, tagged: list[str]) -> dict[str, Any]:
    """Return the keywords that `train_annotator` and `ask` share."""
    if args.start is not None and args.language is not None:
        raise UsageError("--start and --language are two different starts; give one")
    has_start = args.start is not None or args.language is not None
    if not has_start and (args.words or args.treebank):
        raise UsageError("--words and --treebank need an annotator, such as that of --language")
    check_sources([*(raw or ()), *tagged])  # before a treebank is fetched
    reading = {name: getattr(args, name) for name in ("lines", "text_column", "id_column")}
    return {
        "lexicon": files.read_lexicon(args),
        "start": choose_annotator(args.start, args) if has_start else None,
        "raw": raw and Files(raw, reading | {"format": args.raw_format, "encoding": args.encoding}),
        **{name: getattr(args, name) for name in ("dictionary", "encoding", "threads")},
    }
