"""Running an annotator on a treebank, and pairing its words with the treebank's for scoring.

This stands apart from evaluation.py so that evaluating a tagger imports nothing of the annotator.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator
from itertools import accumulate, chain, compress, pairwise
from typing import Any, NamedTuple

from hmmtag._annotator.analysis import Analysis
from hmmtag._annotator.model import AnnotatorModel, filled_columns, whole_tag
from hmmtag._annotator.stream import Stream
from hmmtag._formats.treebank import TreebankSentence, TreebankWord, join_tokens
from hmmtag._teaching.sheets import treebank_sentence
from hmmtag._teaching.sources import read_given
from hmmtag._util.errors import DataError
from hmmtag._words.batch import TextBatch
from hmmtag._words.text import NumberedWords
from hmmtag._words.variants import without_case

# A full column has at least this share of the cells that the annotator fills. Many words have no
# features, and treebanks differ in which.
LEAST_FILLED = {"upos": 1.0, "xpos": 0.95, "feats": 0.5, "lemma": 0.95}

Span = tuple[int, int]  # in characters, not counting white space
ColumnPairs = dict[str, Counter[tuple[str, str]]]  # words, by column, gold value and predicted one


class Comparison(NamedTuple):
    """An annotator's work beside a treebank."""

    gold: "_Boundaries"
    predicted: "_Boundaries | None"  # what the annotator finds in the running text, if any
    given_words: ColumnPairs  # when it is given the treebank's words
    running_text: ColumnPairs  # of the words that it finds just where the treebank has one


def compare(
    model: AnnotatorModel,
    source: Any,
    skip_tags: Collection[str],
    encoding: str | None,
    threads: int | None,
) -> Comparison:
    """Annotate a treebank twice: as its own words, and as running text.

    Words that have one of skip_tags are annotated with the rest, and left out of the result.
    Only CoNLL-U has a running text. Of any other source, just the words with a tag are scored.
    """
    read = read_given(source, None, model, encoding)
    gold = read.treebank or [*chain(*read.corpora), *map(treebank_sentence, read.answers)]
    skip_tags = skip_tags if read.treebank else [*skip_tags, "_"]
    words = [word for sentence in gold for word in sentence.words]
    scored = [_is_scored(word, skip_tags) for word in words]
    if not any(scored):
        raise DataError("there are no words to evaluate on")
    forms = [[word.form for word in sentence.words] for sentence in gold]
    given = model.analyse(TextBatch(NumberedWords.of(forms)), threads)
    on_words = list(compress(zip(words, given.in_order(), strict=True), scored))
    columns = _shared_columns(model, words)
    partial = [name for name in columns if _is_partly_filled(name, on_words)]

    expected = [
        [_Token(t.form, [word.form for word in s.words[t.first : t.stop]]) for t in s.tokens]
        for s in gold
    ]
    truth, given_words = _Boundaries(expected), _by_column(columns, partial, on_words)
    if not read.treebank:
        return Comparison(truth, None, given_words, {})
    found, analyses = _from_text(Stream(model, threads), gold)
    guess = _Boundaries(found)
    at = dict(compress(zip(truth.words, words, strict=True), scored))
    aligned = [(at[key], a) for key, a in zip(guess.words, analyses, strict=True) if key in at]
    skipped_words = set(truth.words) - at.keys()
    skipped_tokens = set(truth.tokens) - set(compress(truth.token_of_word, scored))
    for side in truth, guess:
        side.leave_out(skipped_words, skipped_tokens)
    return Comparison(truth, guess, given_words, _by_column(columns, partial, aligned))


def running_text(sentences: Iterable[TreebankSentence]) -> Iterator[str]:
    """Yield the sentences' texts, with a blank line between paragraphs and else a space."""
    for number, sentence in enumerate(sentences):
        spelled = join_tokens(sentence.tokens)
        agree = _visible(spelled) == _visible(sentence.text)
        space = "" if number == 0 else "\n\n" if sentence.new_paragraph else " "
        yield space + (sentence.text if agree else spelled)


def _is_scored(word: TreebankWord, skip_tags: Collection[str]) -> bool:
    tags = [tag for tag in whole_tag(word) if tag] or ["_"]
    return not any(tag in skip_tags for tag in tags)


class _Token(NamedTuple):
    text: str
    forms: list[str]  # of its words


def _from_text(
    stream: Stream, gold: list[TreebankSentence]
) -> tuple[list[list[_Token]], list[Analysis]]:
    sentences: list[list[_Token]] = []
    analyses = []
    for batch in stream.texts([running_text(gold)]):
        analyses += batch.in_order()
        start, end = (batch.start - batch.offset).tolist(), (batch.end - batch.offset).tolist()
        forms, firsts = batch.forms, set(batch.sentence_start.tolist())
        for first, stop in pairwise(batch.token_start.tolist()):
            if first in firsts:
                sentences.append([])
            text = batch.text[start[first] : end[stop - 1]]
            sentences[-1].append(_Token(text, forms[first:stop]))
    return sentences, analyses


class _Boundaries:
    """A key for each sentence, token and word, which is equal where two segmentations agree.

    The key is the span. A word that does not spell a part of its token, as "de" in the French
    "du", has the token's span, its own form, and the number of equal forms before it.
    """

    def __init__(self, sentences: list[list[_Token]]) -> None:
        self.sentences: list[Span] = []
        self.tokens: list[Span] = []
        self.words: list[Hashable] = []
        self.token_of_word: list[Span] = []
        end = 0
        for sentence in sentences:
            first = end
            for token in sentence:
                start, end = end, end + len(_visible(token.text))
                self.tokens.append((start, end))
                self._add_words(token, start)
                self.token_of_word += [(start, end)] * len(token.forms)
            self.sentences.append((first, end))

    def leave_out(self, words: set[Hashable], tokens: set[Span]) -> None:
        kept = [key not in words for key in self.words]
        self.words = list(compress(self.words, kept))
        self.token_of_word = list(compress(self.token_of_word, kept))
        self.tokens = [span for span in self.tokens if span not in tokens]

    def _add_words(self, token: _Token, start: int) -> None:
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


def _shared_columns(model: AnnotatorModel, words: list[TreebankWord]) -> list[str]:
    """Return the columns that both the annotator and the treebank fill."""
    filled = filled_columns(set(map(whole_tag, words)))
    if not (tags := [name for name in filled if name in model.columns]):
        own = ", ".join(filled_columns(model.whole_tags))
        raise DataError(f"the treebank fills none of the annotator's tag columns ({own})")
    return tags + ["lemma"] * bool(model.lemmatiser and any(word.lemma != "_" for word in words))


def _is_partly_filled(column: str, words: list[tuple[TreebankWord, Analysis]]) -> bool:
    """Whether a column's blanks are unknown, as they are far more than the annotator's own."""
    gold = sum(getattr(word, column).strip() not in ("_", "") for word, _ in words)
    predicted = sum(getattr(analysis, column) is not None for _, analysis in words)
    return gold < LEAST_FILLED[column] * predicted


def _by_column(
    columns: list[str], partial: list[str], words: Iterable[tuple[TreebankWord, Analysis]]
) -> ColumnPairs:
    """Count pairs in each column, and in "all_tags". In a partial one, only filled cells count.

    Elsewhere, any lemma is right for a word that has none.
    """
    tags = [name for name in columns if name != "lemma"]
    pairs: ColumnPairs = {name: Counter() for name in [*tags, "all_tags", *columns]}
    for (word, analysis), count in Counter(words).items():
        cells = {
            name: (whole_tag(word).cell(name), getattr(analysis, name) or "_") for name in tags
        }
        cells = {name: x for name, x in cells.items() if x[0] != "_" or name not in partial}
        if cells:
            gold, predicted = map("\t".join, zip(*cells.values(), strict=True))
            cells["all_tags"] = gold, predicted
        if "lemma" in pairs and (word.lemma != "_" or "lemma" not in partial):
            lemma = analysis.lemma or "_"
            cells["lemma"] = lemma if word.lemma == "_" else word.lemma, lemma
        for name, pair in cells.items():
            pairs[name][pair] += count
    return pairs
