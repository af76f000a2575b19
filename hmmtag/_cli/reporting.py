"""The commands that report on a model or a corpus: evaluate, inspect and lexicon."""

import os
from argparse import Namespace
from typing import Any

import hmmtag
from hmmtag._cli import console, files
from hmmtag._cli.arguments import CommandParser, UsageError, add_case, add_workers
from hmmtag._cli.choosing import add_annotator_choice, choose_annotator, model_and_files
from hmmtag._formats.lexicon import render_lexicon
from hmmtag._formats.sources import check_sources
from hmmtag._load import load_tagger
from hmmtag._tagger import without_nltk
from hmmtag._tagger.model import DECODERS
from hmmtag._tagger.tagger import CoreTagger
from hmmtag._util.errors import DataError, needing_extra, say
from hmmtag._util.options import check_int, flag_for

_PLOTS = {
    "training": "likelihood and dev accuracy at each iteration",
    "transitions": "a heat map of which tag follows which",
    "trees": "the trees of substates",
    "trellis": "the trellis of --sentence, with its best path",
}


def evaluate_parser() -> CommandParser:
    from hmmtag._reports.evaluation import DEFAULT_CONFUSIONS

    parser = CommandParser(
        "hmmtag evaluate",
        "(MODEL GOLD... | --language CODE [GOLD...]) [--json] [options]",
        """
        Print a model's accuracy on a tagged corpus, beside that of giving each word its
        most frequent tag, then scores for each tag and the commonest confusions.
        Each state of an induced model stands for the gold tag that it meets most.
        An annotator is scored in every column, on the words of a CoNLL-U file and from
        its running text; with --column, its tagger for that column is scored.
        GOLD may also be answers to 'hmmtag ask --random', which get a 95% interval.
        With --language and no GOLD, the test part of its treebank is fetched.
        """,
        examples="""
        hmmtag evaluate model.hmm test.conllu
        hmmtag evaluate --language fr
        hmmtag evaluate model.hmm test.conllu --json | jq .accuracy
        """,
    )
    add = parser.add_argument
    add("model", nargs="?", metavar="MODEL", help="a model file")
    add("sources", nargs="*", default=[], metavar="GOLD", help=files.SOURCES)
    add_annotator_choice(parser)
    add("--json", action="store_true", help="print JSON, with scores as fractions")
    add(
        "--confusions",
        type=int,
        metavar="N",
        help=f"how many to list (default: {DEFAULT_CONFUSIONS}, or none for an annotator)",
    )
    add("--decode", choices=DECODERS, help="as for 'hmmtag tag'")
    add("--exact", action="store_true", help="search without a beam")
    add_case(parser)
    files.add_tagged_reading(
        parser, "the model's", "tag the tokens that have no gold tag, but do not count them"
    )
    add_workers(parser, cluster=False)
    return parser


def run_evaluate(args: Namespace) -> None:
    from hmmtag._reports.inspection import is_induced
    from hmmtag._teaching.sheets import rows_of_sheets

    names = ("skip_tags", "confusions", "decode", "exact", "ignore_case", "threads")
    options = {name: getattr(args, name) for name in names}
    path, sources = model_and_files(args)
    if not sources and args.language is None:
        raise UsageError("name the GOLD files to score on; see 'hmmtag evaluate --help'")
    if not sources:
        from hmmtag._languages.ready import fetch_test_part

        sources = list(map(str, fetch_test_part(args.language)))
    check_sources(sources)  # a wrong name is found before a treebank is fetched
    needs_annotator = path is None or args.words or args.treebank
    with without_nltk():
        model = choose_annotator(path, args) if needs_annotator else hmmtag.load(str(path))
    report: Any
    if hasattr(model, "annotate") and args.column is None:
        _warn_of_tagger_flags(args)
        if args.partial:
            options["skip_tags"] = [*args.skip_tags, "_"]
        report = hmmtag.evaluate(model, sources, encoding=args.encoding, **options)
    else:
        if args.words:
            raise UsageError("a column's tagger does not obey --words; leave out --column")
        tagger: Any = model
        if not isinstance(model, CoreTagger):
            tagger = load_tagger(path, args.column) if path else model.tagger(args.column)
        # The names of induced states say nothing about which column to compare them with.
        column = "upos" if is_induced(tagger._model) else files.model_column(tagger._model)
        if rows_of_sheets(sources, args.encoding):
            report = hmmtag.evaluate(tagger, sources, encoding=args.encoding, **options)
        else:
            report = hmmtag.evaluate(tagger, files.read_tagged(sources, args, column), **options)
    if args.json:
        console.show_json(report.to_dict())
    else:
        console.show(f"{report}\n")


def _warn_of_tagger_flags(args: Namespace) -> None:
    """Warn of the flags that describe other formats than CoNLL-U, which an annotator needs."""
    for name in "format", "separator", "sentence_end":
        if getattr(args, name) not in (None, "conllu"):
            say(
                f"warning: {flag_for(name)} has no effect, as an annotator is scored on CoNLL-U; "
                "with --column, its tagger for that column is scored on any format"
            )


def inspect_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag inspect",
        "MODEL [options]",
        """
        Say what a model is and how it was trained, and list each tag's tree of
        substates with their share of all tokens and their typical words. With
        --sentence, show the trellis of that sentence instead.
        """,
        examples="""
        hmmtag inspect model.hmm
        hmmtag inspect model.hmm --tags 'NOUN VERB' --words 10
        hmmtag inspect model.hmm --plot-training curve.png --plot-trees trees.svg
        hmmtag inspect model.hmm --sentence 'We can fish .' --plot-trellis trellis.png
        """,
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model file")
    add("--tags", type=str.split, metavar="'TAG ...'", help="show only these tags")
    add("--words", type=int, default=5, metavar="N", help="typical words for each state")
    add("--sentence", type=str.split, metavar="'WORD ...'", help="show the trellis of these tokens")
    add("--json", action="store_true", help="print JSON")
    group = parser.add_argument_group(
        "pictures", "Each is a .png, .svg or .pdf file, and needs the plot extra."
    )
    for name, subject in _PLOTS.items():
        group.add_argument(f"--plot-{name}", metavar="FILE", help=subject)
    return parser


def run_inspect(args: Namespace) -> None:
    from hmmtag._hmm.trellis import trellis_as_json
    from hmmtag._reports import inspection
    from hmmtag._util.tables import image_format

    paths = {name: path for name in _PLOTS if (path := getattr(args, f"plot_{name}")) is not None}
    for path in paths.values():
        try:
            image_format(path)
        except DataError as error:
            raise UsageError(str(error)) from None
        files.check_output(path, [args.model])
    if len(set(map(os.path.realpath, paths.values()))) < len(paths):
        raise UsageError("each picture needs a file of its own")
    if args.sentence == []:
        raise UsageError("--sentence needs at least one token")
    if "trellis" in paths and args.sentence is None:
        raise UsageError("--plot-trellis needs a sentence, such as --sentence 'We can fish .'")

    tagger = load_tagger(args.model)
    model, trellis = tagger._model, args.sentence and tagger.trellis(args.sentence)
    trees = inspection.state_trees(model, check_int("words", args.words))
    if args.tags:
        nodes = {node.name: node for tree in trees for _, node in tree.walk()}
        for name in args.tags:
            if name not in nodes:
                raise DataError(
                    f"{args.model} has no tag {name!r}; its commonest is {trees[0].name}"
                )
        trees = [nodes[name] for name in dict.fromkeys(args.tags)]

    if paths:
        with needing_extra("plot", "a picture"):
            from hmmtag._reports import plots
            from hmmtag._util import pictures
        # All are drawn before any is written, since this model may not suit one of them.
        images = {
            path: pictures.render(trellis.plot, image_format(path))
            if name == "trellis"
            else plots.draw(name, model, trees, bool(args.tags), image_format(path))
            for name, path in paths.items()
        }
        for path, image in images.items():
            with files.open_output(path) as write:
                write(image)
    report = inspection.describe(model, trees)
    if args.json:
        console.show_json(report | {"trellis": trellis_as_json(trellis)} if trellis else report)
    elif not paths:
        console.show(f"{trellis}\n" if trellis else inspection.as_text(report))


def lexicon_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag lexicon",
        "CORPUS... [-o FILE] [options]",
        """
        List each word of a tagged corpus with its tags, separated by tabs.
        The result suits the --lexicon of 'hmmtag em' and 'hmmtag tag'.
        """,
        examples="""
        hmmtag lexicon train.conllu --column xpos -o lexicon.txt
        """,
    )
    add = parser.add_argument
    add("sources", nargs="+", metavar="CORPUS", help=files.SOURCES)
    add("-o", "--output", metavar="FILE", help=files.OUTPUT)
    files.add_reading(parser, tagged=True, column="upos", partial=files.LEAVE_OUT)
    return parser


def run_lexicon(args: Namespace) -> None:
    with files.open_output(args.output, protected=args.sources) as write:
        lexicon = hmmtag.build_lexicon(files.read_tagged(args.sources, args))
        if not lexicon:
            raise DataError("there are no tagged tokens")
        write("".join(render_lexicon(lexicon)).encode())
