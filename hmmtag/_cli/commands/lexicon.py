"""hmmtag lexicon"""

from argparse import ArgumentParser, Namespace

import hmmtag
from hmmtag._cli import files as inputs
from hmmtag._cli.files import opened
from hmmtag._formats.lexicon import render_lexicon
from hmmtag._util.errors import DataError

USAGE = "CORPUS... [-o FILE] [options]"
DESCRIPTION = """
List each word of a tagged corpus with its tags, separated by tabs.
The result suits the --lexicon of 'hmmtag em' and 'hmmtag tag'.
"""
EXAMPLES = """
hmmtag lexicon train.conllu --column xpos -o lexicon.txt
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="+", metavar="CORPUS", help=inputs.SOURCES)
    add("-o", "--output", metavar="FILE", help="write here, and not to standard output")
    inputs.add_reading(parser, tagged=True, column="upos", partial=inputs.LEAVE_OUT)


def run(args: Namespace) -> None:
    with opened(args.output, protected=args.sources) as write:
        lexicon = hmmtag.build_lexicon(inputs.read_tagged(args.sources, args))
        if not lexicon:
            raise DataError("there are no tagged tokens")
        write("".join(render_lexicon(lexicon)).encode())
