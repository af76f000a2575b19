"""`hmmtag.train_em`"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hmmtag._support.container import Path
from hmmtag._support.text import CorpusReader, TaggedSents
from hmmtag._tagger import make_tagger, model_of
from hmmtag._training.em import train as em
from hmmtag._training.em.entries import Lexicon
from hmmtag._training.running.dev import DevSet
from hmmtag._training.running.runner import Runner
from hmmtag._training.running.shards import NumberedCorpus
from hmmtag._training.supervised.train import TrainOptions

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


def train_em(
    sents: Iterable[Iterable[str | tuple[str, str | None]]] | CorpusReader,
    lexicon: Lexicon | None = None,
    *,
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
    begun = None if start is None else model_of(start, "start")
    held_out = None if dev is None else DevSet(dev, threads)
    with NumberedCorpus(sents, tagged=False) as corpus:
        model = em.train_em(
            corpus,
            lexicon,
            ngram=ngram,
            start=begun,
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
    return make_tagger(model)
