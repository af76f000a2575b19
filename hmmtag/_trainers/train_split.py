"""`hmmtag.train_split`"""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from hmmtag._support.container import Path
from hmmtag._support.text import TaggedSents
from hmmtag._tagger import make_tagger
from hmmtag._training.running.dev import DevSet
from hmmtag._training.running.runner import Runner
from hmmtag._training.running.shards import TRACES, NumberedCorpus
from hmmtag._training.splitting import train as split
from hmmtag._training.splitting.split_merge import Schedule
from hmmtag._training.supervised.train import TrainOptions

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


def train_split(
    tagged_sents: TaggedSents,
    *,
    dev: TaggedSents | None = None,
    context: bool = True,
    seed: int = 0,
    models: int = split.MODELS,
    rounds: int = split.SCHEDULE.rounds,
    iterations: int | None = None,
    noise: float = split.SCHEDULE.noise,
    merge: float = split.SCHEDULE.merge,
    merge_threshold: float | None = None,
    ngram: int = TrainOptions.ngram,
    smoothing: str | Sequence[float] = TrainOptions.smoothing,
    suffix_length: int = TrainOptions.suffix_length,
    lexical_states: int = TrainOptions.lexical_states,
    skip_tags: Collection[str] = TRACES,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Path | None = None,
    progress: bool | None = None,
) -> "Tagger":
    """Train on tagged sentences, refining each tag into substates by split-merge.

    dev: tagged sentences; the round that does best on them is kept.
    context: whether a log-linear model of each token's surroundings has a vote too.
    models: how many models, each with its own noise, vote as a product.
    rounds, iterations, noise: each round splits states in two, scales their probabilities by
        up to 1 +- noise, and runs this many iterations of EM. None gives a small
        corpus more iterations than a large one.
    merge: the fraction of those splits that is then undone, least useful first.
    merge_threshold: instead, undo the splits that gain less log likelihood than this.

    ngram, smoothing, suffix_length and lexical_states are `train`'s. They shape the unsplit
    model, which proposes each word's tags and has a vote among them.
    `train_em` explains threads, client, checkpoint and progress.
    """
    unsplit = TrainOptions(ngram, smoothing, suffix_length, lexical_states)
    held_out = None if dev is None else DevSet(dev, threads, skip_tags)
    with NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        if iterations is None:
            iterations = split.default_iterations(corpus.n_tokens)
        model = split.train_split(
            corpus,
            unsplit=unsplit,
            dev=held_out,
            seed=seed,
            context=context,
            models=models,
            schedule=Schedule(rounds, iterations, noise, merge, merge_threshold),
            runner=Runner(threads, client, checkpoint, progress),
        )
    return make_tagger(model)
