"""Comparing an annotator with a treebank: on its words, and from its running text."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from hmmtag._annotator.model import Analyser, Analysis, AnnotatorModel, filled_columns, whole_tag
from hmmtag._formats.treebank import TreebankSentence, TreebankWord, join_tokens
from hmmtag._util.errors import DataError
from hmmtag._util.tables import Report, percent, table
from hmmtag._words.variants import without_case

Span = tuple[int, int]  # in characters, not counting white space


class _Spelled(NamedTuple):
    text: str
    forms: list[str]  # of its words


def score(
    model: AnnotatorModel, sentences: Iterable[TreebankSentence], threads: int | None
) -> Report:
    """Return accuracies on the treebank's own words, and F1 scores from its text."""
    gold = list(sentences)
    words = [word for sentence in gold for word in sentence.words]
    if not words:
        raise DataError("there are no words to evaluate on")
    columns = _shared_columns(model, words)
    analyser = Analyser(model, threads)
    given = analyser.analyse([[word.form for word in sentence.words] for sentence in gold])

    expected = [
        [_Spelled(t.form, [word.form for word in s.words[t.first : t.stop]]) for t in s.tokens]
        for s in gold
    ]
    found, analyses = _from_text(model, analyser, gold)
    truth, guess = _Boundaries(expected), _Boundaries(found)
    at = dict(zip(truth.words, words, strict=True))
    met = [(at[key], a) for key, a in zip(guess.words, analyses, strict=True) if key in at]
    on_words = _shares_right(columns, zip(words, given.in_order(), strict=True), len(words))
    return {
        "accuracy": on_words["all_tags"],
        "words": len(words),
        "sentences": len(gold),
        "given_words": on_words,
        "running_text": {
            "tokens": _f1(truth.tokens, guess.tokens),
            "sentences": _f1(truth.sentences, guess.sentences),
            "words": _f1(truth.words, guess.words),
            **_shares_right(columns, met, (len(words) + len(analyses)) / 2),
        },
    }


def as_text(report: Report) -> str:
    rows = [["", "given words (accuracy)", "running text (F1)"]]
    for name, f1 in report["running_text"].items():
        rows.append([name.replace("_", " "), percent(report["given_words"].get(name)), percent(f1)])
    sizes = f"{report['words']:,} words in {report['sentences']:,} sentences"
    return f"{sizes}\n\n{table(rows, '<>>')}"


def running_text(sentences: Iterable[TreebankSentence]) -> Iterator[str]:
    """Yield the sentences' texts, with a blank line between paragraphs and else a space."""
    for number, sentence in enumerate(sentences):
        spelled = join_tokens(sentence.tokens)
        agree = _visible(spelled) == _visible(sentence.text)
        space = "" if number == 0 else "\n\n" if sentence.new_paragraph else " "
        yield space + (sentence.text if agree else spelled)


def _from_text(
    model: AnnotatorModel, analyser: Analyser, gold: list[TreebankSentence]
) -> tuple[list[list[_Spelled]], list[Analysis]]:
    sentences: list[list[_Spelled]] = []
    analyses = []
    for batch in model.tokeniser.batches(running_text(gold)):
        analyses += analyser.analyse(batch.sentences()).in_order()
        start, end = (batch.start - batch.offset).tolist(), (batch.end - batch.offset).tolist()
        forms, firsts = batch.forms, set(batch.sentence_start.tolist())
        for first, stop in pairwise(batch.token_start.tolist()):
            if first in firsts:
                sentences.append([])
            text = batch.text[start[first] : end[stop - 1]]
            sentences[-1].append(_Spelled(text, forms[first:stop]))
    return sentences, analyses


class _Boundaries:
    """Where sentences, tokens and words stand. Two are the same if they have the same key."""

    def __init__(self, sentences: list[list[_Spelled]]) -> None:
        self.sentences: list[Span] = []
        self.tokens: list[Span] = []
        self.words: list[Hashable] = []
        end = 0
        for sentence in sentences:
            first = end
            for token in sentence:
                start, end = end, end + len(_visible(token.text))
                self.tokens.append((start, end))
                self._add_words(token, start)
            self.sentences.append((first, end))

    def _add_words(self, token: _Spelled, start: int) -> None:
        forms = list(map(_visible, token.forms))
        if len(forms) == 1:
            self.words.append(self.tokens[-1])
        elif "".join(forms) == _visible(token.text):
            self.words += pairwise(accumulate(map(len, forms), initial=start))
        else:
            forms = list(map(without_case, forms))
            self.words += [(self.tokens[-1], f, forms[:i].count(f)) for i, f in enumerate(forms)]


def _visible(text: str) -> str:
    return "".join(text.split())


def _f1(truth: Iterable[Hashable], guess: Iterable[Hashable]) -> float:
    truth, guess = set(truth), set(guess)
    return 2 * len(truth & guess) / (len(truth) + len(guess))


def _shared_columns(model: AnnotatorModel, words: list[TreebankWord]) -> list[str]:
    """A column that the treebank leaves empty says nothing of what is right."""
    filled = filled_columns(set(map(whole_tag, words)))
    if not (tags := [name for name in filled if name in model.columns]):
        own = ", ".join(filled_columns(model.whole_tags))
        raise DataError(f"the treebank fills none of the annotator's tag columns ({own})")
    return tags + ["lemma"] * bool(model.lemmatiser and any(word.lemma != "_" for word in words))


def _shares_right(
    columns: list[str], pairs: Iterable[tuple[TreebankWord, Analysis]], total: float
) -> Report:
    """Count what is right in each column. Where the treebank gives no lemma, any is right."""
    tags = [name for name in columns if name != "lemma"]
    right = dict.fromkeys([*tags, "all_tags", *columns], 0)
    for (word, analysis), count in Counter(pairs).items():
        expected = whole_tag(word)
        hits = {name: getattr(expected, name) == getattr(analysis, name) for name in tags}
        hits |= {"all_tags": all(hits.values()), "lemma": word.lemma in ("_", analysis.lemma)}
        for name in right:
            right[name] += count * hits[name]
    return {name: count / total for name, count in right.items()}
