"""hmmtag inspect"""

import os
from argparse import ArgumentParser, Namespace

from hmmtag._cli import arguments as console
from hmmtag._cli.arguments import UsageError
from hmmtag._cli.files import check_output, opened
from hmmtag._hmm.trellis import trellis_as_json
from hmmtag._load import load_tagger
from hmmtag._reports import inspection
from hmmtag._reports.states import state_trees
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_int
from hmmtag._util.tables import image_format

USAGE = "MODEL [options]"
DESCRIPTION = """
Say what a model is and how it was trained, and list each tag's tree of
substates with their share of all tokens and their typical words. With
--sentence, show the trellis of that sentence instead.
"""
EXAMPLES = """
hmmtag inspect model.hmm
hmmtag inspect model.hmm --tags 'NOUN VERB' --words 10
hmmtag inspect model.hmm --plot-training curve.png --plot-trees trees.svg
hmmtag inspect model.hmm --sentence 'We can fish .' --plot-trellis trellis.png
"""

_PLOTS = {
    "training": "likelihood and dev accuracy at each iteration",
    "transitions": "a heat map of which tag follows which",
    "trees": "the trees of substates",
    "trellis": "the trellis of --sentence, with its best path",
}


def add_arguments(parser: ArgumentParser) -> None:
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


def run(args: Namespace) -> None:
    paths = {name: path for name in _PLOTS if (path := getattr(args, f"plot_{name}")) is not None}
    for path in paths.values():
        try:
            image_format(path)
        except DataError as error:
            raise UsageError(str(error)) from None
        check_output(path, [args.model])
    if len(set(map(os.path.realpath, paths.values()))) < len(paths):
        raise UsageError("each picture needs a file of its own")
    if args.sentence == []:
        raise UsageError("--sentence needs at least one token")
    if "trellis" in paths and args.sentence is None:
        raise UsageError("--plot-trellis needs a sentence, such as --sentence 'We can fish .'")

    tagger = load_tagger(args.model)
    model, trellis = tagger._model, args.sentence and tagger.trellis(args.sentence)
    trees = state_trees(model, check_int("words", args.words))
    if args.tags:
        nodes = {node.name: node for tree in trees for _, node in tree.walk()}
        for name in args.tags:
            if name not in nodes:
                raise DataError(
                    f"{args.model} has no tag {name!r}; its commonest is {trees[0].name}"
                )
        trees = [nodes[name] for name in dict.fromkeys(args.tags)]

    if paths:
        with console.needing_extra("plot", "a picture"):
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
            with opened(path) as write:
                write(image)
    report = inspection.describe(model, trees)
    if args.json:
        console.show_json(report | {"trellis": trellis_as_json(trellis)} if trellis else report)
    elif not paths:
        console.show(f"{trellis}\n" if trellis else inspection.as_text(report))
