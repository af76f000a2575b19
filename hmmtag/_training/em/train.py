"""EM on raw text, from a lexicon, a trained tagger, or both."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hmmtag._model.model import Model
from hmmtag._model.smoothing import check_smoothing
from hmmtag._model.word_model import MAX_SUFFIX_LENGTH
from hmmtag._support.audience import option
from hmmtag._support.em_loop import run_em, should_stop
from hmmtag._support.errors import DataError
from hmmtag._support.lexicon import Lexicon
from hmmtag._support.options import check_choice, check_float, check_int
from hmmtag._support.threads import count_threads
from hmmtag._training.em.entries import list_entries
from hmmtag._training.em.from_lexicon import FromLexicon
from hmmtag._training.em.from_start import FromStart
from hmmtag._training.em.steps import Steps
from hmmtag._training.running.checkpoint import Arrays, check_not_past
from hmmtag._training.running.dev import DevSet
from hmmtag._training.running.runner import Runner
from hmmtag._training.running.shards import NumberedCorpus

# Likelihood goes on rising long after accuracy has begun to fall, so by default EM stops early.
ITERATIONS = 5
ITERATIONS_FROM_START = 3
MOST_ITERATIONS = 50
TOLERANCE = 1e-5
PATIENCE = 2


def train_em(
    corpus: NumberedCorpus,
    lexicon: Lexicon | None,
    *,
    ngram: int | None,
    start: Model | None,
    dev: DevSet | None,
    iterations: int | None,
    method: str,
    init: str,
    smoothing: str | Sequence[float] | None,
    start_weight: float | None,
    tolerance: float | None,
    suffix_length: int,
    runner: Runner,
) -> Model:
    """See `hmmtag.train_em`."""
    if ngram is None:
        ngram = start.transitions.order if start else 2
    ngram = check_choice("ngram", check_int("ngram", ngram), (2, 3))
    check_choice("method", method, ("baum-welch", "viterbi"))
    check_choice("init", init, ("informed", "uniform"))
    suffix_length = check_int("suffix_length", suffix_length, 0, MAX_SUFFIX_LENGTH)
    checked = None if smoothing is None else check_smoothing(smoothing, ngram)
    if start is None and start_weight is not None:
        raise DataError("start_weight needs a start tagger")
    if start is not None and init == "uniform":
        raise DataError("init='uniform' and start are two different starts; give one")
    if start is not None and start.substates is not None and method == "viterbi":
        raise DataError(
            f"a split tagger sums over its substates, so it needs {option('method', 'baum-welch')}"
        )
    if start_weight is not None:
        start_weight = check_float("start_weight", start_weight, 1e-9, 1e9)
    if tolerance is None:
        tolerance = TOLERANCE if iterations is None else 0.0
    tolerance = check_float("tolerance", tolerance)
    if iterations is None:
        short = dev is None and init == "informed" and smoothing is not None
        iterations = (ITERATIONS_FROM_START if start else ITERATIONS) if short else MOST_ITERATIONS
    iterations = check_int("iterations", iterations)

    entries = list_entries(
        corpus,
        lexicon,
        start,
        suffix_length,
        may_spread=init == "informed",
        threads=count_threads(runner.threads),
    )
    steps: Steps
    if start is None:
        steps = FromLexicon(corpus, entries, ngram, checked, uniform=init == "uniform")
    else:
        steps = FromStart(corpus, entries, ngram, checked, start, start_weight)
    options = {
        "ngram": ngram,
        "method": method,
        "init": init,
        "smoothing": list(checked) if isinstance(checked, tuple) else checked,
        "start": start.info["trainer"] if start else None,
        "start_weight": 1 / steps.weight if start else None,
        "suffix_length": entries.word_model.suffix_length,
    }

    def e_step(state: _State) -> tuple[Arrays, float]:
        result = steps.expect(state.model, expectation, viterbi=method == "viterbi")
        tick()
        return result

    def state_of(counts: Arrays) -> _State:
        return _State(counts, steps.estimate(counts))

    first = state_of({})
    identity = [entries.keys, entries.guess, first.model.transitions.bigram]
    if start and start.substates:
        identity += [member.matrix for member in start.substates.members]
    if dev:
        identity.append(dev.gold)
    settings = [options, dev and [dev.sentences, dev.tags]]
    with runner.running("EM", iterations, corpus, settings, identity) as (expectation, saved, tick):
        run, record = saved.resume(
            "em", first, lambda state: state.counts, lambda a: state_of(steps.checked(a))
        )
        check_not_past(run.history, iterations)
        run.finished = should_stop(run, tolerance, PATIENCE)
        run_em(
            run,
            e_step,
            lambda _, counts: state_of(counts),
            iterations=iterations,
            tolerance=tolerance,
            dev_accuracy=(lambda state: dev(state.model)) if dev else None,
            patience=PATIENCE,
            after_iteration=record,
        )

    # These only say when to stop, so a checkpoint is good for any value of them.
    options |= {"tolerance": tolerance, "iterations": iterations}
    info = corpus.description() | {
        "trainer": "train_em",
        "options": options,
        "history": run.history,
    }
    info["column"] = info["column"] or (start and start.info["column"]) or (dev and dev.column)
    return replace(run.best.model, info=info)


@dataclass(frozen=True)
class _State:
    """Expected counts (none at first), and the model that they give."""

    counts: Arrays
    model: Model
