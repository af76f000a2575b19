"""`hmmtag.evaluate`"""

import copy
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, overload

from hmmtag._formats.numbered import TRACES
from hmmtag._formats.reading import numbered_gold
from hmmtag._reports import evaluation
from hmmtag._tagger import model_of
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_int, named
from hmmtag._util.tables import Report
from hmmtag._words.text import TaggedSents, check_skip_tags

if TYPE_CHECKING:
    from hmmtag._annotator.annotator import Annotator
    from hmmtag._formats.sources import Sources
    from hmmtag._tagger.nltk_api import Tagger


class AnnotatorEvaluation:
    """How an annotator did on a treebank. It prints as `hmmtag evaluate` does.

    Attributes:
        accuracy: The share of the treebank's own words whose tag columns are all right.

    Example:
        >>> import hmmtag
        >>> annotator = hmmtag.train_annotator("corpora/sample.conllu")
        >>> report = hmmtag.evaluate(annotator, "corpora/sample.conllu")
        >>> report.accuracy > 0.9  # on its own training data
        True
    """

    def __init__(self, report: Report, text: str):
        self._report, self._text = report, text
        self.accuracy: float = report["accuracy"]

    def to_dict(self) -> dict[str, Any]:
        """Return all that `hmmtag evaluate --json` prints, with each column's scores.

        Example:
            >>> import hmmtag
            >>> annotator = hmmtag.train_annotator("corpora/sample.conllu")
            >>> report = hmmtag.evaluate(annotator, "corpora/sample.conllu")
            >>> report.to_dict()["words"]
            899
        """
        return copy.deepcopy(self._report)

    def __str__(self) -> str:
        return self._text.removesuffix("\n")

    def __repr__(self) -> str:
        return f"<hmmtag evaluation: {self.accuracy:.2%} of {self._report['words']:,} words>"


class Evaluation:
    """How a tagger did on gold sentences. It prints as `hmmtag evaluate` does.

    Scores are fractions, or None where there is no token to score. `to_dict` has the rest.

    Attributes:
        accuracy: The share of tokens with the right tag.
        known_accuracy: The same for words that the tagger knows.
        unknown_accuracy: The same for the other words.
        tokens: How many tokens were scored.

    Example:
        >>> import hmmtag
        >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
        >>> report = hmmtag.evaluate(tagger, [[("The", "DT"), ("dog", "VB")]])
        >>> report.accuracy, report.tokens
        (0.5, 2)
    """

    def __init__(self, report: Report):
        self._report = report
        self.accuracy: float = report["accuracy"]
        self.known_accuracy: float | None = report["known_accuracy"]
        self.unknown_accuracy: float | None = report["unknown_accuracy"]
        self.tokens: int = report["tokens"]

    def to_dict(self) -> dict[str, Any]:
        """Return all that `hmmtag evaluate --json` prints, with each tag and the confusions.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> report = hmmtag.evaluate(tagger, [[("The", "DT"), ("dog", "VB")]])
            >>> report.to_dict()["confusions"]
            [{'gold': 'VB', 'predicted': 'NN', 'count': 1}]
        """
        return copy.deepcopy(self._report)

    def __str__(self) -> str:
        return evaluation.as_text(self._report).removesuffix("\n")

    def __repr__(self) -> str:
        return f"<hmmtag evaluation: {self.accuracy:.2%} of {self.tokens:,} tokens>"


@overload
def evaluate(
    tagger: "Tagger",
    gold: TaggedSents,
    *,
    confusions: int = ...,
    skip_tags: Collection[str] = ...,
    decode: str | None = ...,
    exact: bool = ...,
    ignore_case: bool | None = ...,
    threads: int | None = ...,
) -> Evaluation: ...


@overload
def evaluate(
    tagger: "Annotator", gold: "Sources", *, encoding: str | None = ..., threads: int | None = ...
) -> AnnotatorEvaluation: ...


def evaluate(
    tagger: "Tagger | Annotator",
    gold: Any,
    *,
    confusions: int = 10,
    skip_tags: Collection[str] = TRACES,
    decode: str | None = None,
    exact: bool = False,
    ignore_case: bool | None = None,
    encoding: str | None = None,
    threads: int | None = None,
) -> Evaluation | AnnotatorEvaluation:
    """Compare a tagger's tags with those of tagged sentences.

    Each state of an induced tagger stands for the gold tag that it meets most. An annotator is
    scored in every column, on a treebank's own words and from its running text.

    Args:
        tagger: The tagger or annotator to score.
        gold: Sentences of (word, tag) pairs. A token whose tag is None is tagged but not counted.
            For an annotator, CoNLL-U as for `train_annotator`.
        confusions: How many of the commonest mistakes to list.
        skip_tags: Tokens with these tags are left out; by default, Penn Treebank traces.
        decode: As for `Tagger.tag`.
        exact: As for `Tagger.tag`.
        ignore_case: As for `Tagger.tag`.
        encoding: Of an annotator's CoNLL-U, unless it is UTF-8, UTF-16 or UTF-32.
        threads: As for `Tagger.tag_sents`.

    Returns:
        A report with `accuracy`, `known_accuracy`, `unknown_accuracy`, `tokens` and `to_dict()`.
        It prints as `hmmtag evaluate` does. An annotator's has `accuracy` and `to_dict()`.

    Example:
        >>> import hmmtag
        >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
        >>> gold = [[("We", "PRP"), ("can", "MD"), ("fish", "NN"), (".", ".")]]
        >>> report = hmmtag.evaluate(tagger, gold)
        >>> report.accuracy, report.to_dict()["confusions"]
        (0.75, [{'gold': 'NN', 'predicted': 'VB', 'count': 1}])
    """
    if hasattr(tagger, "annotate"):
        if decode is not None or exact or ignore_case is not None:
            options = ", ".join(map(named, ["decode", "exact", "ignore_case"]))
            raise DataError(f"an annotator takes none of {options}")
        return _evaluate_annotator(tagger, gold, encoding, threads)
    report = evaluation.evaluate(
        model_of(tagger, "tagger"),
        numbered_gold(gold),
        skip_tags=check_skip_tags(skip_tags),
        confusions=check_int("confusions", confusions),
        decode=decode,
        exact=exact,
        ignore_case=ignore_case,
        threads=threads,
    )
    return Evaluation(report)


def _evaluate_annotator(
    annotator: Any, gold: "Sources", encoding: str | None, threads: int | None
) -> AnnotatorEvaluation:
    from hmmtag._formats.treebank import read_treebank
    from hmmtag._reports import annotations as scoring

    report = scoring.score(annotator._model, read_treebank(gold, encoding), threads)
    return AnnotatorEvaluation(report, scoring.as_text(report))
