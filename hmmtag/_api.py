"""The trainers and `load`, as users call them."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from hmmtag._model.model_file import load_model
from hmmtag._model.storage import Path
from hmmtag._tagger import Tagger
from hmmtag._training import em, split, supervised
from hmmtag._training import induce as induction
from hmmtag._training.dev import DevSet
from hmmtag._training.lexicon import Lexicon
from hmmtag._training.runner import Runner
from hmmtag._training.shards import TRACES, Corpus
from hmmtag._training.split_merge import Schedule

TaggedSents = Iterable[Iterable[tuple[str, str | None]]]


def load(path: Path) -> Tagger:
    """Read a model file. A damaged, foreign or newer one raises ModelFileError."""
    return Tagger._of(load_model(path))


def train(
    tagged_sents: TaggedSents,
    *,
    ngram: int = 3,
    smoothing: str | Sequence[float] = "witten-bell",
    suffix_length: int = 5,
    lexical_states: int = 250,
    skip_tags: Collection[str] = TRACES,
) -> Tagger:
    """Train on sentences of (word, tag) pairs, or on an NLTK corpus reader.

    ngram: 2 or 3; a state depends on the one or two before it.
    smoothing: how unigram, bigram and trigram estimates are mixed. "witten-bell" weighs them
        for each context, "deleted" finds one set of weights by deleted interpolation, and a
        sequence gives the weights, unigram first.
    suffix_length: the longest ending that the word model reads.
    lexical_states: how many frequent (word, tag) pairs may get a state of their own.
    skip_tags: tokens with these tags are left out; by default, Penn Treebank traces.
    """
    with Corpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        model = supervised.train_supervised(
            corpus,
            ngram=ngram,
            smoothing=smoothing,
            suffix_length=suffix_length,
            lexical_states=lexical_states,
        )
    return Tagger._of(model)


def train_split(
    tagged_sents: TaggedSents,
    *,
    dev: TaggedSents | None = None,
    seed: int = 0,
    models: int = split.MODELS,
    rounds: int = split.SCHEDULE.rounds,
    iterations: int | None = None,
    noise: float = split.SCHEDULE.noise,
    merge: float = split.SCHEDULE.merge,
    merge_threshold: float | None = None,
    skip_tags: Collection[str] = TRACES,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Path | None = None,
    progress: bool | None = None,
) -> Tagger:
    """Train on tagged sentences, refining each tag into substates by split-merge.

    dev: tagged sentences; the round that does best on them is kept.
    models: how many models, each with its own noise, vote as a product.
    rounds, iterations, noise: each round splits states in two, scales their probabilities by
        up to 1 +- noise, and runs this many iterations of EM. None gives a small
        corpus more iterations than a large one.
    merge: the fraction of those splits that is then undone, least useful first.
    merge_threshold: instead, undo the splits that gain less log likelihood than this.

    `train_em` explains threads, client, checkpoint and progress.
    """
    held_out = None if dev is None else DevSet(dev, threads, skip_tags)
    with Corpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        if iterations is None:
            iterations = split.default_iterations(corpus.n_tokens)
        model = split.train_split(
            corpus,
            dev=held_out,
            seed=seed,
            models=models,
            schedule=Schedule(rounds, iterations, noise, merge, merge_threshold),
            runner=Runner(threads, client, checkpoint, progress),
        )
    return Tagger._of(model)


def train_em(
    sents: Iterable[Iterable[str | tuple[str, str | None]]],
    lexicon: Lexicon | None = None,
    *,
    ngram: int | None = None,
    start: Tagger | None = None,
    dev: TaggedSents | None = None,
    iterations: int | None = None,
    method: str = "baum-welch",
    init: str = "informed",
    smoothing: str | Sequence[float] | None = "witten-bell",
    start_weight: float | None = None,
    tolerance: float | None = None,
    suffix_length: int = 5,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Path | None = None,
    progress: bool | None = None,
) -> Tagger:
    """Train by EM on raw sentences, from a lexicon {word: tags}, a trained tagger, or both.

    A token may also be a (word, tag) pair, which holds it to that tag.

    ngram: 2 or 3. None is the order of start, or else 2.
    start: a tagger to begin from. Its counts are kept, each as start_weight raw tokens;
        None chooses a weight from the sizes of the two corpora.
    dev: tagged sentences. Training stops when accuracy on them falls, and keeps the best model.
    iterations: at most this many. None stops early, where accuracy tends to be best.
    tolerance: stop once the log likelihood changes by less than this share of itself.
    method: "baum-welch" counts every path by its probability, "viterbi" the best one alone.
    init: "informed", or the textbook's "uniform".
    smoothing: as for `train`. None is plain maximum likelihood, with no priors.
    threads: how many to use; None is one a core, up to 8. Results do not depend on it.
    client: a `dask.distributed.Client` whose workers run the E-steps.
    checkpoint: a file for the state of the run. The same call resumes from it.
    progress: whether to show a bar on standard error. None shows one on a terminal.
    """
    if start is not None and not isinstance(start, Tagger):
        raise TypeError(f"start must be a Tagger, got {start!r:.40}; hmmtag.load reads one")
    held_out = None if dev is None else DevSet(dev, threads)
    with Corpus(sents, tagged=False) as corpus:
        model = em.train_em(
            corpus,
            lexicon,
            ngram=ngram,
            start=None if start is None else start._model,
            dev=held_out,
            iterations=iterations,
            method=method,
            init=init,
            smoothing=smoothing,
            start_weight=start_weight,
            tolerance=tolerance,
            suffix_length=suffix_length,
            runner=Runner(threads, client, checkpoint, progress),
        )
    return Tagger._of(model)


def induce(
    sents: Iterable[Iterable[str]],
    *,
    states: int | None = None,
    seed: int = 0,
    start_states: int = 1,
    rounds: int = induction.SCHEDULE.rounds,
    iterations: int | None = None,
    noise: float = induction.SCHEDULE.noise,
    merge: float = induction.SCHEDULE.merge,
    merge_threshold: float | None = None,
    min_count: int = 2,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Path | None = None,
    progress: bool | None = None,
) -> Tagger:
    """Find states in raw sentences alone. The tagger's tags are the names of the states.

    states: run plain Baum-Welch with this many. None grows them from start_states by
        split-merge, with the options of `train_split`.
    iterations: of plain Baum-Welch, or of each round.
    min_count: a word seen less often counts as unknown.

    `train_em` explains threads, client, checkpoint and progress.
    """
    if iterations is None:
        iterations = induction.default_schedule(states).iterations
    with Corpus(sents, tagged=False, keep_tags=False) as corpus:
        model = induction.induce(
            corpus,
            states=states,
            seed=seed,
            start_states=start_states,
            min_count=min_count,
            schedule=Schedule(rounds, iterations, noise, merge, merge_threshold),
            runner=Runner(threads, client, checkpoint, progress),
        )
    return Tagger._of(model)
