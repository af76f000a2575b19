"""`hmmtag.train_em`"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hmmtag._support.container import Path
from hmmtag._support.lexicon import Lexicon
from hmmtag._support.text import CorpusReader, TaggedSents
from hmmtag._tagger import make_tagger, model_of
from hmmtag._training.em import train as em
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
    """Train by EM on raw sentences, from a lexicon, a trained tagger, or both.

    Args:
        sents: Lists of words. A token may also be a `(word, tag)` pair, which holds it to
            that tag.
        lexicon: A mapping from words to the tag or tags that each may take. It need not be
            complete: the text's other words get the tags of listed words that they resemble.
        ngram: 2 or 3. None is the order of `start`, or else 2.
        start: A tagger to begin from. Its counts are kept, and the text's are added to them.
        dev: Tagged sentences. Training stops when accuracy on them falls, and keeps the best
            model.
        iterations: At most this many. None stops early, where accuracy tends to be best.
        method: "baum-welch" counts every path by its probability, "viterbi" the best one alone.
        init: "informed" begins from what the lexicon and the text suggest. "uniform" is the
            textbook's start.
        smoothing: As for `train`. None is plain maximum likelihood, with no priors.
        start_weight: How many raw tokens each token behind `start` counts as. None chooses
            from the sizes of the two corpora.
        tolerance: Stop once the log likelihood changes by less than this share of itself.
        suffix_length: The longest ending that is used to guess the tag of a new word.
        threads: How many to use. None is one a core, up to 8. The result does not depend on it.
        client: A `dask.distributed.Client`, whose workers then run the E-steps.
        checkpoint: A file for the state of the run. The same call resumes from it, also with
            more `iterations` or another `tolerance`.
        progress: Whether to show a bar on standard error. None shows one on a terminal.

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
