"""`hmmtag.evaluate`"""

import copy
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from hmmtag._reports import Report, evaluation
from hmmtag._support.options import check_int
from hmmtag._support.text import TaggedSents, as_gold, check_skip_tags
from hmmtag._tagger import model_of
from hmmtag._training.running.shards import TRACES

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


class Evaluation:
    """How a tagger did on gold sentences. It prints as `hmmtag evaluate` does.

    Scores are fractions, or None where there is no token to score. `to_dict` has the rest.
    """

    def __init__(self, report: Report):
        self._report = report
        self.accuracy: float = report["accuracy"]
        self.known_accuracy: float | None = report["known_accuracy"]
        self.unknown_accuracy: float | None = report["unknown_accuracy"]
        self.tokens: int = report["tokens"]

    def to_dict(self) -> dict[str, Any]:
        """Return all that `hmmtag evaluate --json` prints, with each tag and the confusions."""
        return copy.deepcopy(self._report)

    def __str__(self) -> str:
        return evaluation.as_text(self._report).removesuffix("\n")

    def __repr__(self) -> str:
        return f"<hmmtag evaluation: {self.accuracy:.2%} of {self.tokens:,} tokens>"


def evaluate(
    tagger: "Tagger",
    gold: TaggedSents,
    *,
    confusions: int = 10,
    skip_tags: Collection[str] = TRACES,
    decode: str | None = None,
    exact: bool = False,
    threads: int | None = None,
) -> Evaluation:
    """Compare a tagger's tags with those of tagged sentences, and return a report.

    A token whose gold tag is None is tagged but not counted. Each state of an induced tagger
    stands for the gold tag that it meets most.

    confusions: how many of the commonest mistakes to list.
    skip_tags: tokens with these tags are left out; by default, Penn Treebank traces.
    decode, exact, threads: as for `Tagger.tag_sents`.
    """
    report = evaluation.evaluate(
        model_of(tagger, "tagger"),
        as_gold(gold),
        skip_tags=check_skip_tags(skip_tags),
        confusions=check_int("confusions", confusions),
        decode=decode,
        exact=exact,
        threads=threads,
    )
    return Evaluation(report)
