"""The commands that run a tagger over text: tag and score."""

from argparse import Namespace
from collections import deque
from collections.abc import Iterator
from typing import Any

from hmmtag._cli import console, files
from hmmtag._cli.arguments import CommandParser, UsageError, add_case, add_workers, connected
from hmmtag._formats.retagging import Batch, read_batches
from hmmtag._formats.sentences import NewTags
from hmmtag._formats.writing import OUTPUT_FORMATS, format_for_path
from hmmtag._load import load_tagger
from hmmtag._tagger import tagging
from hmmtag._tagger.model import DECODERS, Model
from hmmtag._tagger.tagger import CoreTagger
from hmmtag._tagger.tagging import Tagged
from hmmtag._util.cluster import cluster_map
from hmmtag._util.errors import DataError
from hmmtag._util.threads import count_threads, noting, ordered_map
from hmmtag._words.text import normalise


def tag_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag tag",
        "MODEL [FILE...] [options]",
        """
        Tag text, and answer in its own format; untagged text is answered as word/TAG,
        or in the format that the name of --output asks for. On a pipe, each sentence is
        answered as soon as it is complete.
        """,
        examples="""
        echo 'We can fish .' | hmmtag tag model.hmm
        hmmtag tag model.hmm test.conllu -o tagged.conllu
        hmmtag tag model.hmm novel.txt --format text --output-format jsonl --confidence
        """,
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model file")
    add("sources", nargs="*", default=["-"], metavar="FILE", help=f"{files.SOURCES} (the default)")
    add("-o", "--output", metavar="FILE", help=files.OUTPUT)
    add(
        "--output-format",
        choices=OUTPUT_FORMATS,
        metavar="NAME",
        help=f"answer in another format: {', '.join(OUTPUT_FORMATS)}",
    )
    group = parser.add_argument_group("tagging")
    add = group.add_argument
    add("--confidence", action="store_true", help="add the posterior probability of each tag")
    add(
        "--decode",
        choices=DECODERS,
        help="find the best sequence, or each token's best tag (default: the model's own way)",
    )
    add("--exact", action="store_true", help="search without a beam")
    add_case(group)
    add("--substates", action="store_true", help="give a split model's substates, as in NN~010")
    files.add_lexicon(parser, "hold the words that it lists to their tags")
    files.add_reading(parser, tagged=False, column="the model's")
    add_workers(parser, cluster=True)
    return parser


def run_tag(args: Namespace) -> None:
    files.check_standard_input(*args.sources, args.lexicon)
    tagger = load_tagger(args.model, args.column)
    model = tagger._model
    if args.substates and model.substates is None:
        raise DataError(f"{args.model} has no substates; 'hmmtag split' makes a model that has")
    options = {name: getattr(args, name) for name in ("decode", "exact", "ignore_case")}
    threads = count_threads(args.threads)
    job = _TagJob(tagger, _read_allowed(model, args), args.confidence, args.substates, options)
    column = files.choose_column(args, files.model_column(model))
    batches = read_batches(
        args.sources,
        output=args.output_format,
        fallback=format_for_path(args.output),
        column=column,
        model_tags=model.tags,
        destination=args.output or "-",
        **files.reading(args),
    )
    with (
        files.open_output(args.output, protected=[args.model, args.lexicon]) as write,
        connected(args.scheduler) as client,
    ):
        waiting = deque[Batch]()
        words = (batch.sents for batch in noting(batches, waiting))
        if client is not None:
            results = cluster_map(client, _TagJob.tag, job, words)
        elif batches.live:  # Nothing may be read ahead, so the threads share each batch.
            results = (job.tag(sents, threads) for sents in words)
        else:
            results = ordered_map(job.tag, words, threads)
        for tags in results:
            write(waiting.popleft().render(tags))


def score_parser() -> CommandParser:
    parser = CommandParser(
        "hmmtag score",
        "MODEL [FILE...] [--perplexity] [options]",
        """
        Print the natural log of each sentence's probability, summed over all tag
        sequences. All unknown words count as one and the same word.
        """,
        examples="""
        echo 'We can fish .' | hmmtag score model.hmm
        hmmtag score model.hmm test.conllu --perplexity
        """,
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model file")
    add("sources", nargs="*", default=["-"], metavar="FILE", help=f"{files.SOURCES} (the default)")
    add("--perplexity", action="store_true", help="print one number for the whole text instead")
    add("--per", choices=("token", "sentence"), help="what perplexity counts (default: token)")
    files.add_reading(parser, tagged=False)
    return parser


def run_score(args: Namespace) -> None:
    if args.per and not args.perplexity:
        raise UsageError("--per needs --perplexity")
    tagger = load_tagger(args.model)
    # Nothing is written as JSON. Naming an output format makes a blank first line a sentence too.
    tags, reading = tagger._model.tags, files.reading(args)
    batches = read_batches(
        args.sources, output="jsonl", model_tags=tags, destination="-", **reading
    )
    if args.perplexity:
        sents = (sent for batch in batches for sent in batch.sents)
        console.show(f"{tagger.perplexity(sents, per=args.per or 'token'):.10g}\n")
        return
    for batch in batches:
        scores = (f"{tagger.log_likelihood(sent):.6f}" if sent else "" for sent in batch.sents)
        console.show("".join(f"{score}\n" for score in scores))


def _read_allowed(model: Model, args: Namespace) -> dict[str, set[str]]:
    allowed: dict[str, set[str]] = {}
    for word, tags in (files.read_lexicon(args) or {}).items():
        for tag in tags:
            if tag not in model.tag_index:
                raise DataError(f"{args.lexicon}: the model lacks the tag {tag!r} of {word!r}")
        allowed.setdefault(normalise(word), set()).update(tags)
    return allowed


class _TagJob:
    """Tags lists of sentences, here or on the workers of a cluster."""

    def __init__(
        self,
        tagger: CoreTagger,
        lexicon: dict[str, set[str]],
        confidence: bool,
        substates: bool,
        options: dict[str, Any],
    ) -> None:
        self._tagger, self._lexicon = tagger, lexicon
        self._confidence, self._substates, self._options = confidence, substates, options
        self._tags = list(tagger._model.tags)

    def tag(self, sents: list[list[str]], threads: int = 1) -> NewTags:
        options: dict[str, Any] = self._options | {"threads": threads}
        if not (self._lexicon or self._substates or self._confidence):
            return NewTags(self._tags, self._tagger.tag_numbers(sents, **options)[0])
        allowed = self._allowed(sents)
        tagged = self._tagger.tag_sents(
            sents, allowed=allowed, substates=self._substates, **options
        )
        tags = (tag for sent in tagged for _, tag in sent)
        if not self._confidence:
            return NewTags.of(tags)
        # A few sentences at a time, as each token has a posterior for every candidate.
        rows = (row for part in tagging.batches(tagged) for row in self._confidences(part))
        return NewTags.of(tags, [confidence for row in rows for confidence in row])

    def _allowed(self, sents: list[list[str]]) -> dict[str, set[str]] | None:
        """Return the lexicon's entries for these words, so that its size does not slow tagging."""
        if not self._lexicon:
            return None
        words = map(normalise, {word for sent in sents for word in sent})
        return {word: self._lexicon[word] for word in words if word in self._lexicon}

    def _confidences(self, tagged: list[Tagged]) -> Iterator[list[float]]:
        """Yield the posterior of each token's tag, or of the tag that its substate belongs to."""
        model, sents = self._tagger._model, [[word for word, _ in sent] for sent in tagged]
        found = tagging.posteriors(model, sents, self._allowed(sents), self._options["ignore_case"])
        for sent, posteriors in zip(tagged, found, strict=True):
            yield [
                posterior.get(name if name in model.tag_index else name.rpartition("~")[0], 0)
                for (_, name), posterior in zip(sent, posteriors, strict=True)
            ]
