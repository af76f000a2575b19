"""hmmtag languages"""

from argparse import ArgumentParser, Namespace

from hmmtag._annotator.catalogue import treebanks
from hmmtag._annotator.languages import model_path
from hmmtag._cli import arguments as console
from hmmtag._util.tables import table

USAGE = "[--json]"
DESCRIPTION = """
List the languages of --language, with the treebank that each is learned from,
its licence, and whether its model is ready. Nothing is fetched.
"""
EXAMPLES = """
hmmtag languages
hmmtag languages --json | jq '.[] | select(.code == "fr") | .contributors'
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, with credits and paths")


def run(args: Namespace) -> None:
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
