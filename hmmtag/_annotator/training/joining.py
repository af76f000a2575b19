"""Learning from several treebanks, of which the first sets the conventions.

Treebanks of one language differ in their columns, their features and their lemmas. Simply joined,
they would teach that a word has a feature in one kind of text and lacks it in another. The words
that two treebanks share show where they agree. An added treebank keeps that much of its tags, and
a tagger of the first supplies the rest.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import chain

import numpy as np

from hmmtag._annotator.model import WholeTag, filled_columns, whole_tag
from hmmtag._annotator.training.tag_set import Sentences, TagSet
from hmmtag._formats.treebank import TreebankSentence, TreebankWord
from hmmtag._tagger import without_nltk
from hmmtag._tagger.tagging import tag_numbered
from hmmtag._train.supervised import train
from hmmtag._util.arrays import as_rows, starts_of
from hmmtag._words.text import NumberedWords, number_distinct

# Two files are compared on the words that have this many tokens in the earlier and in the later.
COMMON = 5, 3
# Within one treebank, up to 4% of those words share no analysis. Between two, 6% to 18% do not.
CLASH_RATE, CLASHES_BY_CHANCE = 0.04, 1.5
FEWEST_WORDS = 20  # a shorter file may lack a column by chance
AGREEMENT = 0.65  # the share of shared words on which a feature or the lemmas must agree to be kept

_Key = tuple[str, str]  # a form in lower case, and its UPOS
_Part = tuple[str, str]  # a feature's name and its value; XPOS counts as a feature with no name
_Index = dict[_Key, Counter[TreebankWord]]


def tell_apart(files: Iterable[list[TreebankSentence]]) -> list[list[TreebankSentence]]:
    """Group files into treebanks. Each joins the first one that it does not contradict."""
    treebanks: list[_Treebank] = []
    for file in map(_Treebank, files):
        if same := next((each for each in treebanks if not each.contradicts(file)), None):
            same.extend(file)
        else:
            treebanks.append(file)
    return [each.sentences for each in treebanks] or [[]]


class _Treebank:
    """Sentences, with an index of their tagged words and the tokens that fill each column."""

    def __init__(self, sentences: list[TreebankSentence]):
        self.sentences = sentences
        self.index = _index(Counter(chain.from_iterable(each.words for each in sentences)))
        self.filled = np.zeros(len(TreebankWord._fields), np.int64)
        if counts := {word: n for words in self.index.values() for word, n in words.items()}:
            self.filled += np.dot([*counts.values()], [[c != "_" for c in w] for w in counts])

    def extend(self, later: "_Treebank") -> None:
        self.sentences += later.sentences
        self.filled += later.filled
        for key, words in later.index.items():
            self.index[key].update(words)

    def contradicts(self, later: "_Treebank") -> bool:
        """Say whether one lacks a column of the other, or analyses many common words otherwise."""
        for one, other in (self.filled, later.filled), (later.filled, self.filled):
            if one[0] >= FEWEST_WORDS and ((one == 0) & (4 * other > other[0])).any():
                return True
        clashes = [
            {word[1:] for word in new}.isdisjoint(word[1:] for word in old)
            for key, new in later.index.items()
            if (old := self.index.get(key))
            and old.total() >= COMMON[0]
            and new.total() >= COMMON[1]
        ]
        return sum(clashes) > CLASHES_BY_CHANCE + CLASH_RATE * len(clashes)


def _index(counts: Counter[TreebankWord], by_upos: bool = False) -> _Index:
    """Group the words that have a tag."""
    index: _Index = defaultdict(Counter)
    for word, count in counts.items():
        if any(whole_tag(word)):
            index[word.form.lower(), word.upos if by_upos else "_"][word] = count
    return index


def conformed(first: Sentences, added: list[Sentences], threads: int) -> Iterator[Sentences]:
    """Yield each added treebank with the tags and lemmas that the first would have given it."""
    tag_set = TagSet(first)
    with without_nltk():
        tagger = train(tag_set.tagged(first), skip_tags=())._model
    for sentences in filter(None, added):
        words, numbers = number_distinct(chain.from_iterable(sentences))
        conventions = _Conventions(tag_set, Counter(words))
        choices = list(map(conventions.choices, words))
        numbered = NumberedWords([word.form for word in words], numbers, starts_of(sentences))
        tags = tag_numbered(tagger, numbered, threads, choices)
        pairs, pair_of = number_distinct(zip(numbers.tolist(), tags.tolist(), strict=True))
        new = [conventions.rewritten(words[w], choices[w].get(t)) for w, t in pairs]
        yield as_rows([new[p] for p in pair_of.tolist()], numbered.sentence_start)


class _Conventions:
    """Where an added treebank agrees with the first, judged by the distinct words of both."""

    def __init__(self, tag_set: TagSet, words: Counter[TreebankWord]):
        self._tag_set = tag_set
        columns = tag_set.columns, filled_columns(set(map(whole_tag, words)))
        self._by_upos = all("upos" in filled for filled in columns)
        self._first, added = _index(tag_set.counts, self._by_upos), _index(words, self._by_upos)
        self._known = set().union(*map(_parts, tag_set.number))
        self._classes = {upos for _, upos in self._first}
        self._has_lemmas = any(word.lemma != "_" for word in tag_set.counts)
        # For each UPOS and part, and for each UPOS's lemmas: the agreement on each shared word.
        self._in_first: dict[tuple[str, _Part], list[float]] = defaultdict(list)
        self._in_added: dict[tuple[str, _Part], list[float]] = defaultdict(list)
        lemmas = defaultdict(list)
        for key in filter(self._first.__contains__, added):
            old, new = self._first[key], added[key]
            _compare(key[1], new, old, self._in_first)
            _compare(key[1], old, new, self._in_added)
            lemmas[key[1]].append(float(any(a.lemma == b.lemma for a in old for b in new)))
        self._other_lemmas = {upos for upos, same in lemmas.items() if np.mean(same) < AGREEMENT}
        self._kept, self._nearest = cache(self._find_kept), cache(self._find_nearest)

    def choices(self, word: TreebankWord) -> dict[int, WholeTag]:
        """Return the first treebank's tags that a word may have, by the tagger's numbers."""
        if not any(tag := whole_tag(word)):
            return {}
        return self._nearest(tag, frozenset(map(whole_tag, self._same_in_first(word))))

    def rewritten(self, word: TreebankWord, choice: WholeTag | None) -> TreebankWord:
        """Return a word as it is to be learned. Its lemma is unknown if the first has its own."""
        if choice is None:
            return TreebankWord(word.form)
        parts, lemma = dict(_parts(choice)), "_"
        if not self._same_in_first(word):
            parts |= self._kept(whole_tag(word))
            if self._has_lemmas and self._class_of(word.upos) not in self._other_lemmas:
                lemma = word.lemma
        if parts == dict(_parts(choice)):
            return TreebankWord(word.form, lemma, *[cell or "_" for cell in choice])
        xpos, names = parts.pop("", "_"), sorted(parts, key=str.lower)
        feats = "|".join(name + parts[name] for name in names)
        return TreebankWord(word.form, lemma, choice.upos or "_", xpos, feats or "_")

    def _class_of(self, upos: str | None) -> str:
        return upos if upos and self._by_upos else "_"

    def _same_in_first(self, word: TreebankWord) -> list[TreebankWord]:
        """The first treebank's analyses of the same word that do not contradict this one."""
        kept = self._kept(whole_tag(word))
        return [
            other
            for other in self._first.get((word.form.lower(), self._class_of(word.upos)), ())
            if all(kept.get(name, value) == value for name, value in _parts(whole_tag(other)))
        ]

    def _find_kept(self, tag: WholeTag) -> dict[str, str]:
        """The parts of an added tag that mean the same in the first treebank."""
        upos = self._class_of(tag.upos)
        if upos not in self._classes:
            return {}
        known = _parts(tag) & self._known
        return dict(part for part in sorted(known) if _agree(self._in_first[upos, part]))

    def _find_nearest(self, tag: WholeTag, rivals: frozenset[WholeTag]) -> dict[int, WholeTag]:
        """Return the rivals that are most like an added tag. With none, all of its UPOS compete."""
        upos, kept, tags = self._class_of(tag.upos), self._kept(tag), self._tag_set.tags
        marked = dict(_parts(tag))

        def distance(rival: WholeTag) -> int:
            # That a word lacks a feature counts only if its treebank is known to mark it.
            unmarked = (part for part in _parts(rival) if part[0] not in marked)
            seen = (self._in_added[upos, part] for part in unmarked)
            return len(kept.items() - _parts(rival)) + sum(bool(s) and _agree(s) for s in seen)

        pool = sorted(rivals, key=str) or [t for t in tags if self._class_of(t.upos) == upos]
        distances = {rival: distance(rival) for rival in pool or tags}
        least = min(distances.values())
        return {self._tag_set.number[t]: t for t, d in distances.items() if d == least}


def _compare(
    upos: str,
    words: Iterable[TreebankWord],
    others: Iterable[TreebankWord],
    scores: dict[tuple[str, _Part], list[float]],
) -> None:
    """Score each part that one treebank gives a word, by how the other tags the same word.

    Another value of the same feature scores a half, as the word may simply be ambiguous.
    """
    own, theirs = (set().union(*(_parts(whole_tag(w)) for w in each)) for each in (words, others))
    names = dict(theirs)
    for part in own:
        scores[upos, part].append(((part in theirs) + (part[0] in names)) / 2)


def _agree(scores: list[float]) -> bool:
    return sum(scores) >= AGREEMENT * len(scores)


@lru_cache(maxsize=1 << 13)
def _parts(tag: WholeTag) -> frozenset[_Part]:
    feats = [feature.partition("=") for feature in tag.feats.split("|")] if tag.feats else []
    xpos = [("", tag.xpos)] if tag.xpos else []
    return frozenset([*xpos, *((name, sign + value) for name, sign, value in feats if name)])
