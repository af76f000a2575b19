"""Choosing the whole tags that a tagger learns, and naming them for it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from hmmtag._annotator.model import WholeTag, filled_columns, whole_tag
from hmmtag._formats.messages import show
from hmmtag._formats.treebank import TreebankWord
from hmmtag._tagger.tagging import Tagged
from hmmtag._util.errors import DataError

Sentences = list[list[TreebankWord]]

# A tagger's tables grow with the square of its tags, and it learns little about a rare one. With
# all 1,499 tags of a Korean treebank, training takes twice as long and is no more accurate.
MOST_TAGS = 800
# A column with more values than this holds no tags. The richest real ones have a few thousand.
MOST_VALUES = 10_000


class TagSet:
    """The tags of some sentences. It refuses sentences that cannot be learned from.

    The tagger's tag t is called names[t] and stands for tags[t]. number gives each whole tag of
    the sentences its t, which a rare one shares with a common one. counts are those of the words.
    """

    def __init__(self, sentences: Sentences):
        self.counts = Counter(chain.from_iterable(sentences))
        stand_in = stand_ins(_count_tags(self.counts))
        self.columns = filled = filled_columns(stand_in)
        named = {tag.name(filled): tag for tag in reversed(stand_in.values())}
        self.names = sorted(named)  # as a tagger numbers them
        self.tags = [named[name] for name in self.names]
        place = {name: t for t, name in enumerate(self.names)}
        self.number = {tag: place[other.name(filled)] for tag, other in stand_in.items()}

    def tagged(self, sentences: Iterable[list[TreebankWord]]) -> Iterator[Tagged]:
        """Yield sentences for a tagger to learn from, without the words that have no tag."""
        numbers = ((word, self.number.get(whole_tag(word))) for word in self.counts)
        pairs = {word: (word.form, self.names[t]) for word, t in numbers if t is not None}
        return filter(None, (list(filter(None, map(pairs.get, words))) for words in sentences))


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
