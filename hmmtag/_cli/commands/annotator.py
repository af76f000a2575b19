"""hmmtag annotator"""

from argparse import ArgumentParser, Namespace

import hmmtag
from hmmtag._cli import arguments as console
from hmmtag._cli import training
from hmmtag._cli.files import writing_to
from hmmtag._cli.training import add_workers

USAGE = "CORPUS... -o MODEL [--dev FILE] [options]"
DESCRIPTION = """
Train an annotator on a treebank in CoNLL-U. It learns tokens, sentences, lemmas
and every tag column that the treebank fills, for 'hmmtag annotate'.
"""
EXAMPLES = """
hmmtag annotator train.conllu -o model.hmm
hmmtag annotator train-*.conllu --dev dev.conllu -o model.hmm
"""


def add_arguments(parser: ArgumentParser) -> None:
    training.add_files(parser, "CORPUS")
    add = parser.add_argument
    add("--dev", metavar="FILE", help="more CoNLL-U, which sets how readily a sentence ends")
    add("--encoding", metavar="NAME", help="needed unless it is UTF-8, UTF-16 or UTF-32")
    add("--credit", metavar="TEXT", help="whose treebank it is and its licence, kept in the model")
    add = add_workers(parser, cluster=False).add_argument
    add("--progress", action="store_true", help="show a progress bar even without a terminal")


def run(args: Namespace) -> None:
    training.check_files(args)
    annotator = hmmtag.train_annotator(
        args.sources,
        args.dev,
        encoding=args.encoding,
        credit=args.credit,
        threads=args.threads,
        progress=args.progress or (False if args.quiet else None),
    )
    with writing_to(args.output):
        annotator.save(args.output)
    if not args.quiet:
        words = annotator._model.info["words"]
        console.say(f"wrote {args.output} ({words:,} words; {', '.join(annotator.columns)})")
