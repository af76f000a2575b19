"""hmmtag score"""

from argparse import ArgumentParser, Namespace

from hmmtag._cli import arguments as console
from hmmtag._cli import files as inputs
from hmmtag._cli.arguments import UsageError
from hmmtag._formats.retagging import read_batches
from hmmtag._load import load_tagger

USAGE = "MODEL [FILE...] [--perplexity] [options]"
DESCRIPTION = """
Print the natural log of each sentence's probability, summed over all tag
sequences. All unknown words count as one and the same word.
"""
EXAMPLES = """
echo 'We can fish .' | hmmtag score model.hmm
hmmtag score model.hmm test.conllu --perplexity
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model file")
    add("sources", nargs="*", default=["-"], metavar="FILE", help=f"{inputs.SOURCES} (the default)")
    add("--perplexity", action="store_true", help="print one number for the whole text instead")
    add("--per", choices=("token", "sentence"), help="what perplexity counts (default: token)")
    inputs.add_reading(parser, tagged=False)


def run(args: Namespace) -> None:
    if args.per and not args.perplexity:
        raise UsageError("--per needs --perplexity")
    tagger = load_tagger(args.model)
    # With an output format of its own, even a blank first line arrives as a sentence.
    batches = read_batches(
        args.sources, output="jsonl", model_tags=tagger._model.tags, **inputs.reading(args)
    )
    if args.perplexity:
        sents = (sent for batch in batches for sent in batch.sents)
        console.show(f"{tagger.perplexity(sents, per=args.per or 'token'):.10g}\n")
        return
    for batch in batches:
        scores = (f"{tagger.log_likelihood(sent):.6f}" if sent else "" for sent in batch.sents)
        console.show("".join(f"{score}\n" for score in scores))
