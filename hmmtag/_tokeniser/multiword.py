"""Learning and applying the rules that turn a multiword token into its words.

_multiword.pyx chooses which rule a token in a text gets.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from hmmtag._formats.treebank import TreebankToken, TreebankWord
from hmmtag._tokeniser import _paragraph as bits
from hmmtag._tokeniser._multiword import LONGEST_AFFIX, RuleIndex
from hmmtag._tokeniser._paragraph import LONGEST_TOKEN, hash_of
from hmmtag._tokeniser.characters import graphemes, plain
from hmmtag._util.arrays import Ints
from hmmtag._words.dictionary import Dictionary

MOST_WORDS = 32  # the most words that one token may have
# A rule is tried on new stems if it has this share of the words that it fits, within these bounds.
LEAST_SHARE, FEWEST_STEMS = 0.04, (2, 10)
SURE_COUNT = 4  # a word that was never multiword in so many tokens is not tried as one


class Multiword(NamedTuple):
    """A multiword token of a treebank."""

    form: str
    words: tuple[str, ...]
    typo: bool = False  # whether the treebank marks it as a typing error


class Rule(NamedTuple):
    """A token that spells prefix + stem + suffix becomes words, with the stem inside one.

    The Spanish "haciéndolo" has the suffix "éndolo", and the words "endo" and "lo". The stem
    "haci" goes into word 0, at place 0. A rule with no host is for the token that spells prefix.
    """

    prefix: str  # in plain spelling, as is the suffix
    suffix: str
    words: tuple[str, ...]  # in lower case
    host: int = -1  # the word that receives the stem, or -1 if the rule has no stem
    place: int = 0  # the offset in that word at which the stem goes
    typo: bool = False  # whether it was mostly taught by errors that may spell a word


class Expansion(NamedTuple):
    """The words of a token. If they spell it, word i is token[cuts[i]:cuts[i + 1]]."""

    words: Sequence[str]
    cuts: Sequence[int] | None


def as_multiword(token: TreebankToken, words: Sequence[TreebankWord]) -> Multiword | None:
    """Return a treebank's token of several words, or None if no rule is to be learned from it."""
    length = len(token.form) + sum(len(word.form) for word in words)
    if len(words) > MOST_WORDS or length > LONGEST_TOKEN // 8:
        return None
    typo = any("Typo=Yes" in word.feats for word in words)
    return Multiword(token.form, tuple(word.form for word in words), typo)


def expansions(count: Ints, uses: Ints) -> Ints:
    """Return PLAIN to MULTIWORD for forms seen `count` times, `uses` with their commonest rule."""
    return np.select(
        [uses == count, 2 * uses > count, uses > 0, count >= SURE_COUNT],
        [bits.MULTIWORD, bits.MOSTLY_MULTIWORD, bits.MOSTLY_PLAIN, bits.SURELY_PLAIN],
        bits.PLAIN,
    )


def find_rules(
    tokens: Sequence[Multiword], dictionary: Dictionary | None = None, text: str = ""
) -> tuple[list[Rule], list[int]]:
    """Return the rules, and the number of each token's rule or -1. text is the whole treebank's.

    A token gets the rule that fits the most distinct tokens, or else a rule for its own spelling
    alone. So does a typing error, such as "its" for "it's", since it must not teach that other
    such words are errors. One that occurs once and spells a word of the dictionary gets no rule.
    """
    options = [[] if token.typo else list(_rules_with_a_stem(token)) for token in tokens]
    stems = {(rule, plain(t.form)) for t, own in zip(tokens, options, strict=True) for rule in own}
    support, count = Counter(rule for rule, _ in stems), Counter(plain(t.form) for t in tokens)
    words = set(map(plain, set(re.findall(r"\w+", text))))
    alike = Counter(a for w in words for k in (1, 2, 3) for a in ((w[:k], ""), ("", w[-k:])))
    rules: dict[Rule, int] = {}
    numbers = []
    votes: Counter[int] = Counter()
    for token, own in zip(tokens, options, strict=True):
        best = max(own, key=lambda r: (support[r], -len(r.prefix + r.suffix)), default=None)
        # "gonna" and "wanna" are too few among the words in -na to teach that "Diana" has a part.
        if not best or support[best] < np.clip(LEAST_SHARE * alike[best[:2]], *FEWEST_STEMS):
            best = Rule(plain(token.form), "", tuple(map(_lower, token.words)))
        stray = token.typo and count[plain(token.form)] == 1 and token.form in (dictionary or ())
        numbers.append(-1 if stray else rules.setdefault(best, len(rules)))
        may_be_a_word = dictionary is None or token.form in dictionary
        votes[numbers[-1]] += 1 if token.typo and may_be_a_word else -1
    return [rule._replace(typo=votes[n] > 0) for rule, n in rules.items()], numbers


def index_rules(rules: Sequence[Rule]) -> RuleIndex:
    return RuleIndex(
        [hash_of(rule.prefix) for rule in rules],
        [hash_of(rule.suffix) for rule in rules],
        [rule.host < 0 for rule in rules],
        [rule.typo for rule in rules],
        max((len(rule.prefix) for rule in rules if rule.host >= 0), default=0),
        max((len(rule.suffix) for rule in rules if rule.host >= 0), default=0),
    )


@lru_cache(maxsize=1 << 11)
def expand(form: str, rule: Rule) -> Expansion:
    """Return the words of a token, in its case. If the rule does not fit, it is one word."""
    parts = graphemes(form)
    spelled = list(map(plain, parts))
    spelling = "".join(spelled)
    # This maps an offset in the plain spelling to the same point in the form.
    places = dict(zip(accumulate(map(len, spelled)), accumulate(map(len, parts)), strict=True))
    places[0] = 0
    words = list(rule.words)
    capitals = form.isupper() and sum(map(str.isupper, form)) > 1
    if capitals:
        words = [word.upper() for word in words]
    if rule.host >= 0:
        first, stop = len(rule.prefix), len(spelling) - len(rule.suffix)
        fits = spelling.startswith(rule.prefix) and spelling.endswith(rule.suffix)
        if not (fits and first < stop and first in places and stop in places):
            return Expansion([form], None)
        host, stem = rule.words[rule.host], form[places[first] : places[stop]]
        head, tail = host[: rule.place], host[rule.place :]
        words[rule.host] = head.upper() + stem + tail.upper() if capitals else head + stem + tail
    elif spelling != rule.prefix:
        return Expansion([form], None)
    # Words that spell the token are sliced from it, so that they stay as they were typed.
    spelled = list(map(plain, words))
    ends = list(accumulate(map(len, spelled)))
    if "".join(spelled) == spelling and all(spelled) and all(end in places for end in ends):
        cuts = [0, *[places[end] for end in ends]]
        return Expansion([form[start:end].strip() for start, end in pairwise(cuts)], cuts)
    if form[0].istitle():
        words[0] = words[0][0].title() + words[0][1:]
    return Expansion(words, None)


def _lower(word: str) -> str:
    return unicodedata.normalize("NFC", word.lower())


def _rules_with_a_stem(token: Multiword) -> Iterator[Rule]:
    """Yield a rule for each word, whose stem is the longest run that it shares with the token."""
    spelled = list(map(plain, graphemes(token.form)))
    words = list(map(_lower, token.words))
    for host, word in enumerate(words):
        parts = graphemes(word)
        matcher = SequenceMatcher(None, spelled, list(map(plain, parts)), autojunk=False)
        first, place, length = matcher.find_longest_match()
        if length < min(2, len(parts)) or max(first, len(spelled) - first - length) > LONGEST_AFFIX:
            continue
        head, tail = "".join(parts[:place]), "".join(parts[place + length :])
        yield Rule(
            "".join(spelled[:first]),
            "".join(spelled[first + length :]),
            (*words[:host], head + tail, *words[host + 1 :]),
            host,
            len(head),
        )
