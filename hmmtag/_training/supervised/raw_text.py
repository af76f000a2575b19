"""What supervised training takes from text without tags."""

from collections.abc import Iterable
from typing import Any

from hmmtag._model.word_classes import WordClasses
from hmmtag._support.threads import count_threads
from hmmtag._training.induction.classes import find_word_classes
from hmmtag._training.running.messages import about_argument
from hmmtag._training.running.shards import NumberedCorpus


def classes_from(raw: Iterable[Any] | None, threads: int | None = None) -> WordClasses | None:
    """Return the word classes of a trainer's `raw` argument."""
    if raw is None:
        return None
    with about_argument("raw"):
        corpus = NumberedCorpus(raw, tagged=False, keep_tags=False)
    with corpus:
        return find_word_classes(corpus, threads=count_threads(threads))
