"""`hmmtag.tune`"""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from hmmtag._support.text import TaggedSents
from hmmtag._tagger import make_tagger
from hmmtag._training.running.dev import DevSet
from hmmtag._training.running.shards import TRACES, NumberedCorpus
from hmmtag._training.supervised.tune import try_options

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


def tune(
    tagged_sents: TaggedSents,
    dev: TaggedSents,
    *,
    skip_tags: Collection[str] = TRACES,
    threads: int | None = None,
    callback: Callable[[dict[str, Any], float], object] | None = None,
) -> "Tagger":
    """Train with 40 combinations of `train`'s options, and keep the best.

    Args:
        tagged_sents: Sentences of (word, tag) pairs to train on.
        dev: Tagged sentences to choose on. The defaults of `train` win a tie.
        skip_tags: As for `train`.
        threads: As for `Tagger.tag_sents`.
        callback: Called with the options of each combination, and its accuracy as a fraction.

    Returns:
        The tagger with the highest accuracy on `dev`, which is not trained on `dev`.

    Example:
        >>> import hmmtag
        >>> sents, scores = list(hmmtag.read_tagged("corpora/sample.txt")), []
        >>> train, dev = sents[:160], sents[160:]
        >>> tagger = hmmtag.tune(train, dev, callback=lambda _, score: scores.append(score))
        >>> hmmtag.evaluate(tagger, dev).accuracy == max(scores)
        True
    """
    held_out = DevSet(dev, threads, skip_tags)
    with NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        return make_tagger(try_options(corpus, held_out, callback))
