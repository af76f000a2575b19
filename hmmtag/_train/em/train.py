"""EM on raw text, from a lexicon, a trained tagger, or both.

entries.py lists the tags that each word may take, steps.py has the E-step and the M-steps, and
_hmm/em.py the loop that alternates them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from hmmtag._formats.dictionary import DictionarySource, read_dictionary
from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._hmm.checkpoint import Arrays, check_not_past, checkpointing
from hmmtag._hmm.em import progress_bar, run_em, should_stop
from hmmtag._hmm.expectation import Expectation
from hmmtag._tagger import make_tagger, model_of
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import check_smoothing
from hmmtag._tagger.word_model import MAX_SUFFIX_LENGTH
from hmmtag._train.em.entries import list_entries
from hmmtag._train.em.steps import FromLexicon, FromStart, Steps
from hmmtag._train.supervised import TrainOptions
from hmmtag._train.tune import DevSet
from hmmtag._util.container import Path
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_choice, check_float, check_int, named, option
from hmmtag._util.threads import count_threads
from hmmtag._words.text import CorpusReader, Lexicon, TaggedSents

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger


# Likelihood goes on rising long after accuracy has begun to fall, so by default EM stops early.
ITERATIONS = 5
ITERATIONS_FROM_START = 3
MOST_ITERATIONS = 50
TOLERANCE = 1e-5
PATIENCE = 2


def train_em(
    sents: Iterable[Iterable[str | tuple[str, str | None]]] | CorpusReader,
    lexicon: Lexicon | None = None,
    *,
    dictionary: DictionarySource | None = None,
    ngram: int | None = None,
    start: "Tagger | None" = None,
    dev: TaggedSents | None = None,
    iterations: int | None = None,
    method: str = "baum-welch",
    init: str = "informed",
    smoothing: str | Sequence[float] | None = TrainOptions.smoothing,
    start_weight: float | None = None,
    tolerance: float | None = None,
    suffix_length: int = TrainOptions.suffix_length,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Path | None = None,
    progress: bool | None = None,
) -> "Tagger":
    """Train by EM on raw sentences, from a lexicon, a trained tagger, or both.

    Args:
        sents: Lists of words. A token may also be a `(word, tag)` pair, which holds it to
            that tag.
        lexicon: A mapping from words to the tag or tags that each may take. It need not be
            complete: the text's other words get the tags of listed words that they resemble.
        dictionary: Word forms with their lemmas, as for `train`. It helps most where the lexicon
            is small. A start tagger keeps its own.
        ngram: 2 or 3. By default, the order of `start`, or else 2.
        start: A tagger to begin from. Its counts are kept, and the text's are added to them.
        dev: Tagged sentences. Training stops when accuracy on them falls, and keeps the best
            model.
        iterations: The most to run. By default EM stops early, where accuracy tends to be best.
        method: "baum-welch" counts every path by its probability, "viterbi" the best one alone.
        init: "informed" begins from what the lexicon and the text suggest. "uniform" is the
            textbook's start.
        smoothing: As for `train`. None is plain maximum likelihood, with no priors.
        start_weight: How many raw tokens each token behind `start` counts as. None chooses
            from the sizes of the two corpora.
        tolerance: Stop once the log likelihood changes by less than this share of itself.
        suffix_length: The longest ending that is used to guess the tag of a new word.
        threads: How many to use. By default, one thread for each core, up to 8. The result does
            not depend on it.
        client: A `dask.distributed.Client`, whose workers then run the E-steps.
        checkpoint: A file for the state of the run. The same call resumes from it, also with
            more `iterations` or another `tolerance`.
        progress: Whether to show a bar on standard error. By default, only on a terminal.

    Returns:
        A tagger. Its `history` has a record for each iteration.

    Example:
        >>> import hmmtag
        >>> text = [["the", "dog", "barks"], ["the", "fish", "swims"], ["we", "fish"]]
        >>> lexicon = {"the": "DET", "we": "PRON", "dog": "NOUN", "fish": ["NOUN", "VERB"]}
        >>> lexicon |= {"barks": "VERB", "swims": "VERB"}
        >>> hmmtag.train_em(text, lexicon).tag(["the", "fish", "barks"])
        [('the', 'DET'), ('fish', 'NOUN'), ('barks', 'VERB')]
    """
    old = None if start is None else model_of(start, "start")
    threads = count_threads(threads)
    held_out = None if dev is None else DevSet(dev, threads)
    if ngram is None:
        ngram = old.transitions.order if old else 2
    ngram = check_choice("ngram", check_int("ngram", ngram), (2, 3))
    check_choice("method", method, ("baum-welch", "viterbi"))
    check_choice("init", init, ("informed", "uniform"))
    suffix_length = check_int("suffix_length", suffix_length, 0, MAX_SUFFIX_LENGTH)
    checked = None if smoothing is None else check_smoothing(smoothing, ngram)
    if old is None and start_weight is not None:
        raise DataError("start_weight needs a start tagger")
    if old is not None and dictionary is not None:
        raise DataError(
            f"EM keeps the start tagger's word model, so {named('dictionary')} cannot join "
            f"{named('start')}; give the dictionary when that tagger is trained"
        )
    if old is not None and init == "uniform":
        raise DataError("init='uniform' and start are two different starts; give one")
    if old is not None and old.substates is not None and method == "viterbi":
        raise DataError(
            f"a split tagger sums over its substates, so it needs {option('method', 'baum-welch')}"
        )
    if start_weight is not None:
        start_weight = check_float("start_weight", start_weight, 1e-9, 1e9)
    if tolerance is None:
        tolerance = TOLERANCE if iterations is None else 0.0
    tolerance = check_float("tolerance", tolerance)
    if iterations is None:
        short = held_out is None and init == "informed" and smoothing is not None
        iterations = (ITERATIONS_FROM_START if old else ITERATIONS) if short else MOST_ITERATIONS
    iterations = check_int("iterations", iterations)
    forms = None if dictionary is None else read_dictionary(dictionary)

    with NumberedCorpus(sents, tagged=False) as corpus:
        entries = list_entries(
            corpus,
            lexicon,
            old,
            suffix_length,
            dictionary=forms,
            may_spread=init == "informed",
            threads=threads,
        )
        steps: Steps
        if old is None:
            steps = FromLexicon(corpus, entries, ngram, checked, uniform=init == "uniform")
        else:
            steps = FromStart(corpus, entries, ngram, checked, old, start_weight)
        options = {
            "ngram": ngram,
            "method": method,
            "init": init,
            "smoothing": list(checked) if isinstance(checked, tuple) else checked,
            "start": old.info["trainer"] if old else None,
            "start_weight": 1 / steps.weight if old else None,
            "suffix_length": entries.word_model.suffix_length,
        }

        def m_step(counts: Arrays) -> _State:
            return _State(counts, steps.estimate(counts))

        # A checkpoint is accepted only if it was made with the same settings and arrays.
        first = m_step({})
        settings = [options, held_out and [held_out.sentences, held_out.tags]]
        arrays = [entries.keys, entries.guess, first.model.transitions.bigram]
        if old and old.substates:
            arrays += [member.matrix for member in old.substates.members]
        if held_out:
            arrays.append(held_out.gold)
        with (
            checkpointing(checkpoint, corpus, ["EM", settings], arrays) as saved,
            progress_bar("EM", iterations, progress) as tick,
        ):
            expectation = Expectation(corpus, threads, client)

            def e_step(state: _State) -> tuple[Arrays, float]:
                result = steps.expect(state.model, expectation, viterbi=method == "viterbi")
                tick()
                return result

            run, record = saved.resume(
                "em", first, lambda state: state.counts, lambda a: m_step(steps.checked(a))
            )
            check_not_past(run.history, iterations)
            run.finished = should_stop(run, tolerance, PATIENCE)
            run_em(
                run,
                e_step,
                lambda _, counts: m_step(counts),
                iterations=iterations,
                tolerance=tolerance,
                dev_accuracy=(lambda state: held_out.accuracy(state.model)) if held_out else None,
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
    column = info["column"] or (old and old.info["column"])
    info["column"] = column or (held_out and held_out.column)
    return make_tagger(replace(run.best.model, info=info))


@dataclass(frozen=True)
class _State:
    """Expected counts (none at first), and the model that they give."""

    counts: Arrays
    model: Model
