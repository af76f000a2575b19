"""`hmmtag.evaluate`: comparing a tagger or an annotator with gold data, and the reports of it.

Every score of tags comes from counts of (gold, predicted) pairs. docs/command-line.md lists the
keys of a report.
"""

import copy
import math
import os
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from hmmtag._formats._numbering import PairTable
from hmmtag._formats.numbered import TRACES
from hmmtag._formats.reading import numbered_gold
from hmmtag._formats.sentences import NumberedSentences
from hmmtag._reports.inspection import is_induced
from hmmtag._tagger import model_of, tagging
from hmmtag._tagger.model import Model
from hmmtag._util.arrays import Ints, add_up, sum_by
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import check_int, named
from hmmtag._util.tables import Report, percent, table
from hmmtag._util.threads import count_threads, ordered_map
from hmmtag._words.text import check_skip_tags, normalise

if TYPE_CHECKING:
    from hmmtag._annotator.annotator import Annotator
    from hmmtag._tagger.nltk_api import Tagger

Pairs = Counter[tuple[str, str]]  # tokens, by gold tag and predicted tag

DEFAULT_CONFUSIONS = 10  # for a tagger
_MOST_WAITING = 1 << 20  # tokens whose outcomes have not been added up


@overload
def evaluate(
    tagger: "Tagger",
    gold: Any,
    *,
    confusions: int | None = ...,
    skip_tags: Collection[str] = ...,
    decode: str | None = ...,
    exact: bool = ...,
    ignore_case: bool | None = ...,
    threads: int | None = ...,
) -> "Evaluation": ...


@overload
def evaluate(
    tagger: "Annotator",
    gold: Any,
    *,
    confusions: int | None = ...,
    skip_tags: Collection[str] = ...,
    encoding: str | None = ...,
    threads: int | None = ...,
) -> "AnnotatorEvaluation": ...


def evaluate(
    tagger: "Tagger | Annotator",
    gold: Any,
    *,
    confusions: int | None = None,
    skip_tags: Collection[str] = TRACES,
    decode: str | None = None,
    exact: bool = False,
    ignore_case: bool | None = None,
    encoding: str | None = None,
    threads: int | None = None,
) -> "Evaluation | AnnotatorEvaluation":
    """Compare a tagger's tags with those of tagged sentences.

    Each state of an induced tagger stands for the gold tag that it meets most. An annotator is
    scored in every column, on a treebank's own words and from its running text.

    Args:
        tagger: The tagger or annotator to score.
        gold: Sentences of (word, tag) pairs. A token whose tag is None is tagged but not counted.
            Or answers to `ask`, whose report also has a 95% "interval". For an annotator, any
            source of `train_annotator`. Where a column is partly filled, only those cells count.
        confusions: How many of the commonest mistakes to list. By default, 10 for a tagger and
            none for an annotator, whose list covers all its tag columns.
        skip_tags: Tokens with these tags are left out; by default, Penn Treebank traces.
            An annotator still reads such words, since they are in the text, but is not scored on
            them. The tag may be in any column, and "_" stands for a word that has no tag at all.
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
    skip_tags = check_skip_tags(skip_tags)
    if confusions is not None:
        confusions = check_int("confusions", confusions)
    if hasattr(tagger, "annotate"):
        if decode is not None or exact or ignore_case is not None:
            options = ", ".join(map(named, ["decode", "exact", "ignore_case"]))
            raise DataError(f"an annotator takes none of {options}")
        return _evaluate_annotator(tagger, gold, skip_tags, confusions, encoding, threads)
    model, answers = model_of(tagger, "tagger"), None
    first = gold[0] if isinstance(gold, list | tuple) and gold else gold
    if isinstance(first, str | os.PathLike) or hasattr(first, "columns"):
        from hmmtag._teaching.sheets import answered_sentences, rows_of_sheets

        if rows := rows_of_sheets(gold, encoding):
            answers = answered_sentences(rows, model.tags, passed=None)
    if encoding is not None and answers is None:
        warn_caller("encoding has no effect on sentences that are read; give it to read_tagged")
    return _evaluate_tagger(
        model,
        numbered_gold(gold if answers is None else answers),
        with_interval=answers is not None,
        skip_tags=skip_tags,
        confusions=DEFAULT_CONFUSIONS if confusions is None else confusions,
        decode=decode,
        exact=exact,
        ignore_case=ignore_case,
        threads=threads,
    )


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
        report = self._report
        rows = [["", "tokens", "accuracy", "baseline"]]
        for name, prefix in ("all words", ""), ("known", "known_"), ("unknown", "unknown_"):
            scores = [percent(each[f"{prefix}accuracy"]) for each in (report, report["baseline"])]
            rows.append([name, f"{report[f'{prefix}tokens']:,}", *scores])
        parts = [table(rows, "<>>>")]
        if "v_measure" in report:
            names = ("many-to-one", "V-measure", "homogeneity", "completeness")
            rows = [[name, percent(report[name.lower().replace("-", "_")])] for name in names]
            parts.append(table(rows, "<>"))

        rows = [["tag", "tokens", "precision", "recall", "F1"]]
        for tag, row in report["tags"].items():
            scores = [percent(row[key]) for key in ("precision", "recall", "f1")]
            rows.append([tag, f"{row['tokens']:,}", *scores])
        parts.append(table(rows, "<>>>>"))
        return _as_text(parts, report)

    def __repr__(self) -> str:
        return f"<hmmtag evaluation: {self.accuracy:.2%} of {self.tokens:,} tokens>"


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

    def __init__(self, report: Report):
        self._report = report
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
        report = self._report
        rows = [["", "given words (accuracy)", "running text (F1)"]]
        rows[0] += ["filled cells"] * bool(counted := report.get("counted"))
        for name in report["running_text"] or report["given_words"]:
            scores = (percent(report[side].get(name)) for side in ("given_words", "running_text"))
            rows.append([name.replace("_", " "), *scores])
            rows[-1] += [f"{counted[name]:,}" if name in counted else "-"] if counted else []
        rows = rows if report["running_text"] else [[*row[:2], *row[3:]] for row in rows]
        sizes = f"{report['words']:,} words in {report['sentences']:,} sentences\n"
        return _as_text([sizes, table(rows, "<" + ">" * (len(rows[0]) - 1))], report)

    def __repr__(self) -> str:
        return f"<hmmtag evaluation: {self.accuracy:.2%} of {self._report['words']:,} words>"


def _as_text(parts: list[str], report: Report) -> str:
    """Join the parts of a printed report, and end it with the confusions if there are any."""
    if interval := report.get("interval"):
        low, high, accuracy = (f"{share:.1%}" for share in (*interval, report["accuracy"]))
        parts = [*parts, f"accuracy {accuracy}, with a 95% interval of {low} to {high}\n"]
    if confusions := report.get("confusions"):
        headings = list(confusions[0])
        rows = [[*(row[key] for key in headings[:-1]), f"{row['count']:,}"] for row in confusions]
        parts = [*parts, table([headings, *rows], "<" * (len(headings) - 1) + ">")]
    return "\n".join(parts).removesuffix("\n")


def _evaluate_annotator(
    annotator: Any,
    gold: Any,
    skip_tags: Collection[str],
    confusions: int | None,
    encoding: str | None,
    threads: int | None,
) -> AnnotatorEvaluation:
    """Score accuracy on the treebank's own words, and F1 from its running text."""
    from hmmtag._reports.annotations import compare

    found = compare(annotator._model, gold, skip_tags, encoding, threads)
    given = {name: _accuracy(pairs) for name, pairs in found.given_words.items()}
    counted = {name: pairs.total() for name, pairs in found.given_words.items()}
    n_words, running = len(found.gold.words) if found.predicted else counted["all_tags"], {}
    if found.predicted:
        for name in "tokens", "sentences", "words":
            running[name] = _f1(getattr(found.gold, name), getattr(found.predicted, name))
        both_sides = n_words + len(found.predicted.words)
        for name, pairs in found.running_text.items():
            running[name] = 2 * _right(pairs) / (both_sides * max(counted[name], 1) / n_words)
    report: Report = {
        "accuracy": given["all_tags"],
        "words": n_words,
        "sentences": len(found.gold.sentences),
        "given_words": given,
        "running_text": running,
    }
    if not running or min(counted.values()) < n_words:
        report |= {"counted": counted, "interval": _interval(found.given_words["all_tags"])}
    if confusions is not None:
        errors = [
            {"column": name, **error}
            for name, pairs in found.given_words.items()
            if name not in ("all_tags", "lemma")
            for error in _confusions(pairs)
        ]
        report["confusions"] = sorted(errors, key=lambda error: -error["count"])[:confusions]
    return AnnotatorEvaluation(report)


def _evaluate_tagger(
    model: Model,
    gold: Iterable[NumberedSentences],
    *,
    skip_tags: Collection[str],
    confusions: int,
    with_interval: bool,
    threads: int | None,
    **options: Any,
) -> Evaluation:
    """Tag the gold sentences with the options of `tag_sents`, and count what is right."""

    def tagged(batch: NumberedSentences) -> tuple[NumberedSentences, Ints]:
        return batch, tagging.tag_numbers(model, batch.word_lists(), threads=1, **options)[0]

    outcomes, sentences = _Outcomes(model.tags), 0
    batches = _without_skipped(gold, skip_tags)
    for batch, predicted in ordered_map(tagged, batches, count_threads(threads)):
        outcomes.add(batch, predicted)
        sentences += len(batch)

    # Each holds the pairs of known words, then those of unknown words.
    found: list[Pairs] = [Counter(), Counter()]
    baseline: list[Pairs] = [Counter(), Counter()]
    usual_tags = _most_frequent_tags(model)
    for (word, expected, tag), count in outcomes.counts().items():
        if expected is not None:
            number = model.emissions.index.get(normalise(word), -1)
            found[number < 0][expected, tag] += count
            baseline[number < 0][expected, usual_tags[number]] += count
    pairs = found[0] + found[1]
    if not pairs:
        raise DataError("there are no tagged tokens to evaluate on")

    induced: Report = {}
    if is_induced(model):
        mapping = _many_to_one(pairs)
        found, baseline = _renamed(found, mapping), _renamed(baseline)
        induced = {"many_to_one": _accuracy(found[0] + found[1]), **v_measure(pairs)}
        induced["mapping"] = mapping
        pairs = found[0] + found[1]
    else:
        _check_tagset(model, pairs)
    report = {
        **_accuracies(*found),
        "sentences": sentences,
        "tokens": pairs.total(),
        "known_tokens": found[0].total(),
        "unknown_tokens": found[1].total(),
        "baseline": _accuracies(*baseline),
        **induced,
        "tags": _per_tag(pairs),
        "confusions": _confusions(pairs)[:confusions],
    }
    return Evaluation(report | {"interval": _interval(pairs)} if with_interval else report)


def _without_skipped(
    gold: Iterable[NumberedSentences], skip_tags: Collection[str]
) -> Iterator[NumberedSentences]:
    for batch in gold:
        skipped = np.array([tag in skip_tags for tag in batch.tags], bool)
        yield (batch.only(~skipped[batch.tag]) if skipped.any() else batch).without_empty()


class _Outcomes:
    """Counts tokens by word, gold tag and predicted tag, many batches at a time."""

    def __init__(self, tags: Sequence[str]) -> None:
        self._tags = tags
        self._table = PairTable(lambda word, tag: (word, tag))
        self._counts: Counter[tuple[str, Any, str]] = Counter()
        self._pairs: list[tuple[str, Any]] = []  # the (word, gold tag) pairs, by number
        self._waiting: list[Ints] = []  # for each token, pair * len(tags) + predicted tag
        self._n_waiting = 0

    def add(self, gold: NumberedSentences, predicted: Ints) -> None:
        pairs, chosen = self._table.look_up(gold)
        if pairs is not self._pairs or self._n_waiting > _MOST_WAITING:
            self.counts()
        self._pairs = pairs
        self._waiting.append(chosen.astype(np.int64) * len(self._tags) + predicted)
        self._n_waiting += len(chosen)

    def counts(self) -> Counter[tuple[str, Any, str]]:
        if self._waiting:
            keys, counts = np.unique(np.concatenate(self._waiting), return_counts=True)
            for key, count in zip(keys.tolist(), counts.tolist(), strict=True):
                pair, tag = divmod(key, len(self._tags))
                self._counts[(*self._pairs[pair], self._tags[tag])] += count
        self._waiting, self._n_waiting = [], 0
        return self._counts


def _most_frequent_tags(model: Model) -> list[str]:
    """Return the tag that each word had most in training, then the one that all words had most.

    A tie, as for a word that only a lexicon knew, goes to the commoner tag.
    """
    counts, emissions, n_tags = model.counts, model.emissions, len(model.tags)
    word, state = np.divmod(counts.pairs, counts.size)
    totals = sum_by(model.state_tag[state], counts.pair_counts, n_tags)
    keys, seen = add_up(
        np.append(word, emissions.word_of) * n_tags
        + model.state_tag[np.append(state, emissions.states)],
        np.append(counts.pair_counts, np.zeros(len(emissions.states))),
    )
    word, tag = np.divmod(keys, n_tags)
    order = np.lexsort((-totals[tag], -seen, word))
    best = tag[order][np.diff(word, prepend=-1) > 0]
    return [model.tags[number] for number in [*best.tolist(), totals.argmax()]]


def _check_tagset(model: Model, pairs: Pairs) -> None:
    gold = _margins(pairs)[0]
    foreign = Counter({tag: count for tag, count in gold.items() if tag not in model.tag_index})
    if 2 * foreign.total() > gold.total():
        warn_caller(
            f"the model lacks most of the gold tags, such as {foreign.most_common(1)[0][0]!r}; "
            "do they come from another column or tagset?"
        )


def _many_to_one(pairs: Pairs) -> dict[str, str]:
    """Map each state to the gold tag that it meets most."""
    ranked = sorted(pairs, key=lambda pair: (pair[1], pairs[pair], pair[0]))
    return {state: expected for expected, state in ranked}


def _renamed(parts: list[Pairs], mapping: Mapping[str, str] | None = None) -> list[Pairs]:
    """Replace each state by its gold tag: that of the mapping, or the one that it meets most."""
    mapping = mapping or _many_to_one(parts[0] + parts[1])
    renamed: list[Pairs] = [Counter() for _ in parts]
    for old, new in zip(parts, renamed, strict=True):
        for (expected, state), count in old.items():
            new[expected, mapping[state]] += count
    return renamed


def v_measure(pairs: Pairs) -> dict[str, float]:
    """Return the harmonic mean of homogeneity and completeness, and the two themselves.

    They are the mutual information over the entropy of the gold tags, and of the states.
    """
    of_gold, of_states = map(_entropy, _margins(pairs))
    shared = max(of_gold + of_states - _entropy(pairs), 0.0)
    homogeneity = min(shared / of_gold, 1.0) if of_gold else 1.0
    completeness = min(shared / of_states, 1.0) if of_states else 1.0
    mean = 2 * homogeneity * completeness / (homogeneity + completeness or 1.0)
    return {"v_measure": mean, "homogeneity": homogeneity, "completeness": completeness}


def _accuracies(known: Pairs, unknown: Pairs) -> Report:
    return {
        "accuracy": _accuracy(known + unknown),
        "known_accuracy": _accuracy(known),
        "unknown_accuracy": _accuracy(unknown),
    }


def _accuracy(pairs: Pairs) -> float | None:
    return _ratio(_right(pairs), pairs.total())


def _interval(pairs: Pairs) -> list[float]:
    """Return Wilson's 95% interval for the accuracy, which holds if the words are a fair sample."""
    z, right, n = 1.96, _right(pairs), max(pairs.total(), 1)
    reach = z * math.sqrt(right * (n - right) / n + z**2 / 4)
    return [min(max((right + z**2 / 2 + side) / (n + z**2), 0.0), 1.0) for side in (-reach, reach)]


def _right(pairs: Pairs) -> int:
    return sum(count for (expected, tag), count in pairs.items() if expected == tag)


def _confusions(pairs: Pairs) -> list[Report]:
    """Return the mistakes, commonest first."""
    errors = sorted((-count, *pair) for pair, count in pairs.items() if pair[0] != pair[1])
    return [{"gold": gold, "predicted": tag, "count": -count} for count, gold, tag in errors]


def _f1(gold: Iterable[Hashable], predicted: Iterable[Hashable]) -> float:
    gold, predicted = set(gold), set(predicted)
    return 2 * len(gold & predicted) / (len(gold) + len(predicted))


def _per_tag(pairs: Pairs) -> Report:
    gold, predicted = _margins(pairs)
    return {
        tag: {
            "tokens": gold[tag],
            "precision": _ratio(pairs[tag, tag], predicted[tag]),
            "recall": _ratio(pairs[tag, tag], gold[tag]),
            "f1": _ratio(2 * pairs[tag, tag], gold[tag] + predicted[tag]),
        }
        for tag in sorted(gold + predicted, key=lambda tag: (-gold[tag], tag))
    }


def _margins(pairs: Pairs) -> tuple[Counter[str], Counter[str]]:
    gold: Counter[str] = Counter()
    predicted: Counter[str] = Counter()
    for (expected, tag), count in pairs.items():
        gold[expected] += count
        predicted[tag] += count
    return gold, predicted


def _entropy(counts: Counter[Any]) -> float:
    total = counts.total()
    return -math.fsum(n / total * math.log(n / total) for n in counts.values())


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None
