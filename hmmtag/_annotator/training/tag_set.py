"""Choosing the whole tags that a tagger learns, and naming them for it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any

from hmmtag._annotator.model import WholeTag, filled_columns, whole_tag
from hmmtag._formats.messages import show
from hmmtag._formats.treebank import TreebankWord
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._words.dictionary import Dictionary

Sentences = list[list[TreebankWord]]

# A tagger's tables grow with the square of its tags, and it learns little about a rare one. With
# all 1,499 tags of a Korean treebank, training takes twice as long and is no more accurate.
MOST_TAGS = 800
# A column with more values than this holds no tags. The richest real ones have a few thousand.
MOST_VALUES = 10_000
# A form's lemmas are rivals if each has this many of its tokens under one tag, and this share.
FEWEST_RIVALS, RIVAL_SHARE = 5, 0.02
MOST_TWINS = 50
TWIN = "|lemma="  # joins a tag's name to the lemma of its twin
ENOUGH_LEMMAS = 2_000  # words with a lemma are learned from, however many others have none


class TagSet:
    """The tags of some sentences. It refuses sentences that cannot be learned from.

    The tagger's tag t is called names[t] and stands for tags[t]. number gives each whole tag of
    the sentences its t, which a rare one shares with a common one. counts are those of the words.
    With by_lemma, a tag has a twin for each lemma that only the context can tell from another.
    """

    def __init__(self, sentences: Sentences, by_lemma: bool = False):
        self.counts = Counter(chain.from_iterable(sentences))
        stand_in = stand_ins(_count_tags(self.counts))
        self.columns = filled = filled_columns(stand_in)
        named = {tag.name(filled): tag for tag in reversed(stand_in.values())}
        name_of = {tag: other.name(filled) for tag, other in stand_in.items()}
        for name, lemma in _rival_lemmas(self.counts, name_of) if by_lemma else ():
            named[twin(name, lemma)] = named[name]
        self.names = sorted(named)  # as a tagger numbers them
        self.tags = [named[name] for name in self.names]
        self._place = {name: t for t, name in enumerate(self.names)}
        self.number = {tag: self._place[name] for tag, name in name_of.items()}

    def of(self, word: TreebankWord) -> int | None:
        """Return the tagger's tag for a word, or None if the word has no tag."""
        t = self.number.get(whole_tag(word))
        return None if t is None else self._place.get(twin(self.names[t], word.lemma), t)

    def tagged(self, sentences: Iterable[list[TreebankWord]]) -> Iterator[Any]:
        """Yield sentences for a tagger to learn from, in which an unknown tag is None."""

        @cache
        def pair(word: TreebankWord) -> tuple[str, str | None]:
            return word.form, None if (t := self.of(word)) is None else self.names[t]

        tagged = (list(map(pair, words)) for words in sentences)
        return (pairs for pairs in tagged if any(tag for _, tag in pairs))

    def lexicon(self, listed: Iterable[TreebankWord]) -> dict[str, list[str]]:
        """Return the tagger's names for the tags of listed words, all of which it must have."""
        lexicon: dict[str, list[str]] = {}
        for word in listed:
            lexicon.setdefault(word.form, []).append(self.names[self.number[whole_tag(word)]])
        return lexicon


def twin(name: str, lemma: str) -> str:
    """Name a tag as one lemma has it. It keeps the tag's parts, and so shares what they learn."""
    return f"{name}{TWIN}{lemma}"


def _rival_lemmas(
    counts: Counter[TreebankWord], name_of: dict[WholeTag, str]
) -> list[tuple[str, str]]:
    """Find the pairs of tag and lemma that need a twin, as "have" does for "'s".

    All its forms then take the twin, so "has" shows the tagger where "'s" stands for it.
    Of each tag's rivals, the commonest keeps the tag itself.
    """
    uses: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for word, n in counts.items():
        if word.lemma != "_" and (name := name_of.get(whole_tag(word))):
            uses[name, word.form.lower()][word.lemma] += n
    rivals: Counter[tuple[str, str]] = Counter()
    for (name, _), lemmas in uses.items():
        least = max(FEWEST_RIVALS, RIVAL_SHARE * lemmas.total())
        common = {(name, lemma): n for lemma, n in lemmas.items() if n >= least}
        if len({lemma.lower() for _, lemma in common}) > 1:
            rivals.update(common)
    ranked = [pair for pair, _ in rivals.most_common()]
    commonest = dict(reversed(ranked))
    return [(name, lemma) for name, lemma in ranked if lemma != commonest[name]][:MOST_TWINS]


def with_new_tags(listed: Sequence[TreebankWord], seen: Iterable[TreebankWord]) -> Sentences:
    """Make a sentence of each listed word whose tag was not seen, as it would have no state."""
    tags = set(map(whole_tag, set(seen))) if listed else set()
    return [[word] for word in listed if whole_tag(word) not in tags]


def without_stray_cells(sentences: Sentences) -> Sentences:
    """Blank, with a warning, the cells that would teach something wrong."""
    counts = Counter(chain.from_iterable(sentences))
    plain = dict(zip(counts, counts, strict=True))

    def blank(column: str, words: Iterable[TreebankWord], warning: str) -> None:
        warn_caller(warning)
        plain.update({word: plain[word]._replace(**{column: "_"}) for word in words})

    # An XPOS that most sentences lack would only split each of the other tags in two.
    upos = sum(any(word.upos != "_" for word in words) for words in sentences)
    xpos = sum(any(word.xpos != "_" for word in words) for words in sentences)
    if 0 < 2 * xpos < upos:
        blank("xpos", counts, f"XPOS is left out, as it is in only {xpos:,} of {upos:,} sentences")
    by_lemma: dict[str, list[TreebankWord]] = defaultdict(list)
    for word in (word for word in counts if word.lemma != "_"):
        by_lemma[word.lemma].append(word)
    for lemma, words in by_lemma.items():
        if words := _placeholders(lemma, words):
            blank("lemma", words, f"the lemma {show(lemma)} is left out, as it is a placeholder")
    # A few lemmas are mostly of odd words, such as names, whose rules do not suit the rest.
    n, total = sum(n for word, n in counts.items() if plain[word].lemma != "_"), counts.total()
    if 0 < n < min(total / 10, ENOUGH_LEMMAS):
        blank("lemma", counts, f"lemmas are left out, as only {n:,} of {total:,} words have one")
    return [list(map(plain.__getitem__, words)) for words in sentences]


def slips(
    words: Iterable[TreebankWord], dictionary: Dictionary | None
) -> Callable[[TreebankWord], bool]:
    """Return a test for a typing error that spells another word, as "preceded" for "proceeded".

    Its lemma is that of the word that was meant, and must not be learned for the one that stands.
    """
    sound: dict[tuple[str, str], set[str]] = defaultdict(set)
    for word in (word for word in words if "Typo=Yes" not in word.feats):
        sound[word.form.lower(), word.upos].add(word.lemma.lower())

    def is_slip(word: TreebankWord) -> bool:
        if "Typo=Yes" not in word.feats:
            return False
        lemmas = sound.get((word.form.lower(), word.upos), set())
        # A dictionary has nearly any short word, such as the "s" of "its", in some other class.
        if dictionary and word.upos in ("NOUN", "PROPN", "VERB", "ADJ", "ADV"):
            lemmas = lemmas | set(map(str.lower, dictionary.lemmas(word.form)))
        return bool(lemmas) and word.lemma.lower() not in lemmas

    return is_slip


def _placeholders(lemma: str, words: list[TreebankWord]) -> list[TreebankWord]:
    """Return those of a lemma's words for which it only says that the lemma is unknown."""
    words = [word for word in words if word.form.isalnum() and word.form != lemma]
    initials, classes = {word.form[0].lower() for word in words}, {word.upos for word in words}
    is_any = len(initials) >= 10 and len(classes) >= 4
    return words if is_any or re.fullmatch(r"<\w+>|--|\?+", lemma) else []


def _count_tags(counts: Counter[TreebankWord]) -> Counter[WholeTag]:
    if not counts:
        raise DataError("the treebank has no sentence to learn from")
    if 2 * sum(n for word, n in counts.items() if word.form == "_") > counts.total():
        raise DataError(
            "most words of the treebank are '_': it is distributed without its text, "
            "which must be put back first"
        )
    for column in WholeTag._fields:
        values = dict.fromkeys(getattr(word, column) for word in counts)
        if len(values) > min(MOST_VALUES, max(counts.total() // 2, 2 * MOST_TAGS)):
            raise DataError(
                f"{column.upper()} has {len(values):,} different values, such as "
                f"{show(next(reversed(values)))}, which are too many to be tags; "
                "put '_' in that column"
            )
    tags: Counter[WholeTag] = Counter()
    for word, n in counts.items():
        tags[whole_tag(word)] += n
    if not (filled := filled_columns(tags)):
        raise DataError("the treebank has no tags: its UPOS, XPOS and FEATS hold only '_'")
    if filled != ["feats"]:  # where those are all there is, to have none is a tag too
        del tags[WholeTag(None, None, None)]
    return tags


def stand_ins(counts: Mapping[WholeTag, int]) -> dict[WholeTag, WholeTag]:
    """Map the MOST_TAGS commonest tags to themselves, and each other to the most similar one."""
    ranked = [tag for tag, _ in Counter(counts).most_common()]
    commonest = {tag.upos: tag for tag in reversed(ranked)}  # so that every UPOS is kept
    kept = list(dict.fromkeys([*commonest.values(), *ranked]))[:MOST_TAGS]
    parts = {tag: _parts(tag) for tag in ranked}

    def nearest(tag: WholeTag) -> WholeTag:
        rivals = [rival for rival in kept if rival.upos == tag.upos] or kept
        return min(rivals, key=lambda rival: len(parts[tag] ^ parts[rival]))

    found = {tag: tag for tag in kept}
    return found | {tag: nearest(tag) for tag in ranked if tag not in found}


def _parts(tag: WholeTag) -> set[str]:
    """An XPOS such as NNG+JKS or Ncmsn has parts too, though only its letters show them."""
    xpos = tag.xpos or ""
    ends = [end for k in range(1, len(xpos), 2) for end in (f"{xpos[:k]}…", f"…{xpos[-k:]}")]
    return {xpos, *ends, *(tag.feats or "").split("|")}
