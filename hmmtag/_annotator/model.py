"""An annotator's model, and how it analyses a batch of words.

One tagger chooses a word's UPOS, XPOS and FEATS at once, as a "whole tag", so they always make a
combination that the treebank has. All else that is said of a word depends only on its form and
its whole tag, so it is worked out once, and kept in the form's record.
"""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import compress, repeat
from typing import Any, NamedTuple

import numpy as np

from hmmtag._annotator._records import WordRecord, analyse_pairs, find_recased, with_first_words
from hmmtag._annotator.analysis import Analysis
from hmmtag._annotator.confidence import calibrated
from hmmtag._annotator.lemmas import Lemmatiser
from hmmtag._annotator.markup import hide_emphasis, records_of
from hmmtag._annotator.own_words import OwnWords
from hmmtag._annotator.readings import ReadingJudge
from hmmtag._annotator.respelling import Respeller
from hmmtag._formats.options import UPOS_FEATS
from hmmtag._formats.treebank import TreebankWord
from hmmtag._formats.word_list import Entry, WordList, read_words
from hmmtag._tagger._records import Records
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import tag_numbered, tag_records
from hmmtag._tokeniser import Tokeniser
from hmmtag._util.arrays import Ints
from hmmtag._words.batch import TextBatch
from hmmtag._words.text import NumberedWords, number_distinct


class WholeTag(NamedTuple):
    """The tag columns of a word. An empty one is None."""

    upos: str | None
    xpos: str | None
    feats: str | None

    def name(self, columns: list[str]) -> str:
        """Return the tagger's name for it. Each part between bars gets features of its own."""
        name = "|".join(map(self.cell, columns))
        *firsts, last = (self.xpos or "").split("+")
        # The first and last parts of a compound XPOS, such as NNG+JKS, also occur in others.
        return f"{name}|{firsts[0]}|+{last}" if firsts and all([*firsts, last]) else name

    def cell(self, column: str) -> str:
        """Return the tag that `read_tagged` would give with this column."""
        if column == UPOS_FEATS:
            return f"{self.upos or '_'}|{self.feats or '_'}"
        return getattr(self, column) or "_"


@dataclass(frozen=True, eq=False)
class AnnotatorModel:
    """A tokeniser, a tagger of whole tags, and a lemmatiser if the treebank has lemmas.

    The tagger's tag t is whole_tags[t]. The later whole tags were too rare for it, and
    rare_tags gives them back to the pairs of word and tag that had them.
    If the tokeniser is from format version 2, then so that the model answers as it always has,
    it takes markup for words, and its tagger has no say in multiword tokens.
    """

    tokeniser: Tokeniser
    tagger: Model
    whole_tags: list[WholeTag]
    rare_tags: dict[tuple[str, int], int]
    lemmatiser: Lemmatiser | None
    info: dict[str, Any]  # credit, words and sentences
    own_words: dict[str, Entry] = field(default_factory=dict)  # a user's, which are law

    def __post_init__(self) -> None:
        if self.tokeniser.rules and not self.tokeniser.judge and not self.tokeniser.from_format_2:
            judged = replace(self.tokeniser, judge=ReadingJudge(self.tagger))
            object.__setattr__(self, "tokeniser", judged)

    @cached_property
    def columns(self) -> list[str]:
        """The columns that it fills, in the order of CoNLL-U."""
        learned = ["lemma"] * bool(self.lemmatiser) + filled_columns(self.whole_tags)
        given = zip(Entry._fields, zip(*self.own_words.values(), strict=True), strict=False)
        filled = learned + [name for name, cells in given if any(cells)]
        return [name for name in Entry._fields if name in filled]

    @property
    def tag_columns(self) -> list[str]:
        """What `column` can be, where one tag is wanted for each word."""
        filled = filled_columns(self.whole_tags)
        return filled + [UPOS_FEATS] * ("upos" in filled and "feats" in filled)

    def with_words(self, words: WordList) -> "AnnotatorModel":
        """Return a model that also obeys these words. Where two lists differ, the later wins."""
        old, new = self.own_words, read_words(words)
        own = old | {word: old.get(word, Entry()).updated(entry) for word, entry in new.items()}
        return replace(self, tokeniser=self.tokeniser.with_tokens(new), own_words=own)

    def analyse(self, batch: TextBatch, threads: int | None, confidence: bool = False) -> TextBatch:
        """Return a batch with the analysis of each word and, if asked, the confidence in it."""
        forms, numbers, sentence_start = batch.words
        records: list[WordRecord] = self._records.of(forms, self._new_records)
        if self.own_words:
            records, numbers = with_first_words(records, numbers, sentence_start)
        if not self.tagger.before_format_4:
            records, numbers = self._respeller.restore(records, numbers, sentence_start)
        groups = self._upos_groups if confidence else None
        caseless = np.empty(len(numbers), np.uint8)
        tags, chances = tag_records(
            self.tagger, records, numbers, sentence_start, threads, groups, caseless
        )
        find_recased(records, numbers, sentence_start, caseless)
        analyses, pairs = analyse_pairs(records, numbers, tags, caseless, self._new_analyses)
        if chances is not None:
            chances = calibrated(chances, self.info.get("confidence"))
            chances[tags < 0] = 1
            if self.own_words:
                given = np.array([bool(r.entry and r.entry.upos) for r in records], np.bool_)
                chances[given[numbers]] = 1
        return batch._replace(analyses=analyses, pairs=pairs, confidence=chances)

    @cached_property
    def _records(self) -> Records:
        return Records()

    def _new_records(self, forms: list[str]) -> list[WordRecord]:
        if self.tokeniser.from_format_2:
            records = list(map(WordRecord, forms))
        else:
            records = records_of(forms, self._is_word)
        if self.own_words:
            self._own.enter(records)
        if not self.tagger.before_format_4:
            self._respeller.enter(records)
            hide_emphasis(records)
        return records

    def _new_analyses(
        self, records: list[WordRecord], tags: list[int], recased: list[int]
    ) -> list[Analysis]:
        """Return the analysis of each pair of a word and its tag, which is -1 for markup.

        A word is recased if it owes its capitals to its sentence, as in a title.
        """
        read = [unicodedata.normalize("NFC", record.form) for record in records]
        tags = [t if t >= 0 else self._hidden_tag(form) for form, t in zip(read, tags, strict=True)]
        # Older models keep their lemmas, unless their rules took İ and I for the same letter.
        if any(recased) and (not self.tagger.before_format_4 or self._respeller.alphabet.dotless_i):
            for k in compress(range(len(read)), recased):
                read[k] = self._respeller.in_usual_case(read[k], tags[k])
        pairs = list(zip(read, tags, strict=True))
        lemmas = self.lemmatiser.lemmas(pairs) if self.lemmatiser else [None] * len(pairs)
        whole_tags = map(self.whole_tags.__getitem__, map(self.rare_tags.get, pairs, tags))
        forms = [record.typed for record in records]
        rows = map(tuple.__add__, zip(forms, lemmas, strict=True), whole_tags)
        # This makes each Analysis without the Python code of its constructor, in half the time.
        analyses = list(map(tuple.__new__, repeat(Analysis), rows))
        for k, record in enumerate(records):
            if record.entry:
                analyses[k] = Analysis(forms[k], *Entry(*analyses[k][1:]).updated(record.entry))
            elif record.hidden and self.lemmatiser:  # markup is its own lemma
                analyses[k] = analyses[k]._replace(lemma=forms[k])
        return analyses

    def _is_word(self, form: str) -> bool:
        """Whether the treebank or the user says what a form is, though it may look like markup."""
        return form in self.tagger.emissions.index or (bool(self.own_words) and form in self._own)

    def _hidden_tag(self, form: str) -> int:
        """Markup has one tag, but a mark of emphasis that the treebank knows keeps its own."""
        if form not in self.tagger.emissions.index:
            return self._markup_tag
        return int(tag_numbered(self.tagger, NumberedWords.of([[form]]), 1)[0])

    @cached_property
    def _respeller(self) -> Respeller:
        return Respeller(self.tagger)

    @cached_property
    def _own(self) -> OwnWords:
        return OwnWords(self.own_words, self.tagger, self.whole_tags[: len(self.tagger.tags)])

    @cached_property
    def _upos_groups(self) -> Ints:
        """Number the tagger's tags by their UPOS, or by the first column that the model fills."""
        column = self.tag_columns[0]
        tags = self.whole_tags[: len(self.tagger.tags)]
        return number_distinct(tag.cell(column) for tag in tags)[1]

    @cached_property
    def _markup_tag(self) -> int:
        """Of the tags of the most fitting UPOS, the one that new words take most often."""
        emissions, n = self.tagger.emissions, len(self.tagger.tags)
        for upos in ("SYM", "X", "PUNCT"):
            if tags := [t for t in range(n) if self.whole_tags[t].upos == upos]:
                return max(tags, key=lambda t: emissions.unknown[t] * emissions.prior[t])
        return int(tag_numbered(self.tagger, NumberedWords.of([["*"]]), 1)[0])


def whole_tag(word: TreebankWord) -> WholeTag:
    return _whole_tag(word[2:])


@lru_cache(maxsize=1 << 13)
def _whole_tag(written: tuple[str, ...]) -> WholeTag:
    cells = [unicodedata.normalize("NFC", cell.strip()) for cell in written]
    return WholeTag(*[None if cell in ("_", "") else cell for cell in cells])


def filled_columns(tags: Iterable[WholeTag]) -> list[str]:
    cells = zip(WholeTag._fields, zip(*tags, strict=True), strict=False)
    return [column for column, values in cells if any(values)]
