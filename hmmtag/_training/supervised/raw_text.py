"""What supervised training takes from text without tags."""

from collections.abc import Iterable
from typing import Any

from hmmtag._model.word_classes import WordClasses
from hmmtag._support.audience import named
from hmmtag._support.errors import DataError
from hmmtag._support.threads import count_threads
from hmmtag._training.induction.classes import find_word_classes
from hmmtag._training.running.shards import NumberedCorpus


def classes_from(raw: Iterable[Any] | None, threads: int | None = None) -> WordClasses | None:
    """Return the word classes of a trainer's `raw` argument."""
    if raw is None:
        return None
    try:
        corpus = NumberedCorpus(raw, tagged=False, keep_tags=False)
    except (TypeError, DataError) as error:
        error.args = (f"{named('raw')}: {error}",)
        raise
    with corpus:
        return find_word_classes(corpus, threads=count_threads(threads))
