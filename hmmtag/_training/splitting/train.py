"""Refining a treebank's tags into substates."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from hmmtag._model.agreement import tag_bigram
from hmmtag._model.blocks import BlockLayout, BlockModel
from hmmtag._model.model import Model
from hmmtag._support.audience import named
from hmmtag._support.em_loop import History
from hmmtag._support.options import check_int
from hmmtag._support.threads import count_threads
from hmmtag._training.running.dev import DevSet
from hmmtag._training.running.runner import Runner
from hmmtag._training.running.shards import NumberedCorpus
from hmmtag._training.splitting.context import fit_context
from hmmtag._training.splitting.split_merge import Learner, Schedule
from hmmtag._training.splitting.substates import Profiles, smooth_transitions
from hmmtag._training.supervised.raw_text import classes_from
from hmmtag._training.supervised.train import TrainOptions, train_supervised

MODELS = 2
SCHEDULE = Schedule(rounds=5, iterations=8, noise=0.1, merge=0.37)
SMALL_CORPUS = 100_000  # below this many tokens there is time for twice the iterations
# A state is split only if it has this many tokens or, in a small corpus, this many times the
# square root of the corpus's.
LEAST_COUNT = 300
LEAST_PER_ROOT = 0.6


def default_iterations(n_tokens: int) -> int:
    return SCHEDULE.iterations * (2 if n_tokens < SMALL_CORPUS else 1)


def train_split(
    corpus: NumberedCorpus,
    *,
    unsplit: TrainOptions,
    lexicon: dict[str, set[str]] | None,
    raw: Iterable[Any] | None,
    dev: DevSet | None,
    seed: int,
    context: bool,
    models: int,
    schedule: Schedule,
    runner: Runner,
) -> Model:
    """Train the unsplit model, then a product of split ones. See `hmmtag.train_split`."""
    seed, models = check_int("seed", seed), check_int("models", models, 1, 32)
    if not isinstance(context, bool | np.bool_):
        raise TypeError(f"{named('context')} must be True or False, got {context!r:.40}")
    options = {**asdict(schedule), "seed": seed, "models": models}
    threads = count_threads(runner.threads)
    base = train_supervised(corpus, unsplit, lexicon=lexicon, classes=classes_from(raw, threads))
    by_parts = tag_bigram(base.agreement, base.tags)
    profiles = Profiles(corpus, by_parts)
    history: History = []

    # A checkpoint holds the split models alone, so it also serves a call with more rounds. Of the
    # unsplit model's options, they depend only on whether it has an agreement model.
    settings = {**options, "rounds": None, "agreement": by_parts is not None}
    total = models * schedule.total
    with runner.running("split", total, corpus, settings) as (expectation, saved, tick):
        symbols = np.arange(len(corpus.pair_tag), dtype=np.int64)
        learner = Learner(expectation, symbols, profiles.estimate, saved, tick, history)

        voter = fit_context(corpus, base, seed, threads) if context else None

        def product(members: list[BlockModel]) -> Model:
            substates = profiles.refine(base, [(m, learner.expect(m)) for m in members], voter)
            return replace(base, substates=substates, decode="posterior")

        first = _unsplit(base, corpus)
        members, best, best_accuracy, kept = [first], None, -1.0, schedule.rounds
        runs = [
            learner.rounds(
                first,
                schedule,
                np.random.default_rng([seed, number]),
                least_count=min(LEAST_COUNT, max(LEAST_PER_ROOT * corpus.n_tokens**0.5, 20)),
                member=number,
            )
            for number in range(models)
        ]
        for number, after_round in enumerate(zip(*runs, strict=True), 1):
            members = list(after_round)
            if dev is not None:
                model = product(members)
                accuracy = dev(model)
                if history:
                    history[-1].setdefault("dev_accuracy", accuracy)
                if accuracy > best_accuracy:
                    best, best_accuracy, kept = model, accuracy, number
        best = best or product(members)

    options = {**base.info["options"], **options, "context": bool(context)}
    info = {"trainer": "train_split", "options": options, "history": history, "kept_round": kept}
    return replace(best, info={**base.info, **info})


def _unsplit(base: Model, corpus: NumberedCorpus) -> BlockModel:
    """The bigram model with one substate for each tag."""
    size = len(base.tags) + 1
    pairs = base.counts.renumbered(np.append(base.state_tag, size - 1), order=2).bigrams()
    layout = BlockLayout(np.arange(size, dtype=np.int64), corpus.pair_tag)
    matrix = smooth_transitions(layout, pairs)
    return BlockModel(layout, matrix, layout.per_state(corpus.pair_count), [""] * (size - 1))
