"""Are these values tags, or are they the user's words, lemmas or numbers?"""

import re
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum

from hmmtag._formats.messages import error_at, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.sentences import UNIVERSAL_TAGS
from hmmtag._formats.vertical import TREETAGGER_END
from hmmtag._util.options import option

Pairs = Sequence[tuple[str, str]]  # words, each with the value that may be its tag

MANY_LINES = 20  # so many lines of one shape are no accident
PLACEHOLDERS = ("", "_", "-", "?")
_SPAN_LABEL = r"O|[BIELSU]-\w+"  # of chunks and names
_FEWEST_TAGS = 8  # fewer classes than this are more likely answers or categories


class TagLikeness(IntEnum):
    """How strongly some values look like tags."""

    LEMMAS = 0  # spelled like their words
    NONE = 1  # numbers, marks or phrases
    POSSIBLE = 2  # nothing speaks for or against: "nn", but also "York"
    CAPITALS = 3  # "ART", but also "AGREE"
    CODES = 4  # capitals that spell no word: "VBZ"
    SURE = 5  # universal tags, or values that are spread over a text as tags are
    MODEL = 6  # the model's own tags


def most(flags: Sequence[object], share: float = 0.5) -> bool:
    """Say whether more than a share of the flags are true."""
    return sum(map(bool, flags)) > share * len(flags)


def weigh(pairs: Pairs, model_tags: frozenset[str] = frozenset()) -> TagLikeness:
    """Judge the values. Marks do not count, since "." is as good a word as it is a tag."""
    counts = Counter(value for _, value in pairs)
    spelled = {value: count for value, count in counts.items() if re.search(r"[^\W_]", value)}

    def mostly(values: list[str], share: float = 0.5) -> bool:
        return sum(map(spelled.__getitem__, values)) > share * sum(spelled.values())

    # Beside a few names or openings, words may be spelled as tags by chance: "Gary IN".
    openings = len(pairs) < MANY_LINES and all(word[:1].isupper() for word, _ in pairs)
    if mostly([value for value in spelled if value in model_tags], 0.8 if openings else 0.5):
        return TagLikeness.MODEL
    if not mostly([value for value in spelled if casing(value) and " " not in value]):
        numbered = mostly([value for value in spelled if value.isdecimal()])
        return TagLikeness.SURE if numbered and _is_tagset(pairs, counts) else TagLikeness.NONE
    if most([resembles(word, value) for word, value in pairs if value in spelled]):
        return TagLikeness.LEMMAS
    if mostly([value for value in spelled if re.fullmatch(_SPAN_LABEL, value)]):
        return TagLikeness.POSSIBLE
    if mostly([value for value in spelled if is_universal(value)]) or _is_tagset(pairs, counts):
        return TagLikeness.SURE
    if (".", TREETAGGER_END) in pairs:
        return TagLikeness.SURE
    codes = [value for value in spelled if is_code(value)]
    capitals = mostly([value for value in spelled if casing(value) == "upper"])
    marks = _tags_of_marks(pairs) if len(set(map(casing, spelled))) == 1 else set()
    if (mostly(codes) and marks & {".", ","}) or (capitals and marks & {"$.", "$,"}):
        return TagLikeness.SURE  # nothing but a tagger writes "./." or "!/$."
    if mostly([value for value in codes if casing(value) == "upper"]):
        return TagLikeness.CODES
    return TagLikeness.CAPITALS if capitals else TagLikeness.POSSIBLE


def enough_to_discard(options: ReadOptions) -> TagLikeness:
    """Return the evidence on which values may be dropped or overwritten as old tags."""
    return TagLikeness.SURE if options.model_tags else TagLikeness.CODES


def are_reversed(pairs: Pairs, needed: TagLikeness = TagLikeness.CODES) -> bool:
    """Say whether the words look like tags, and more so than the values do."""
    if len({word for word, _ in pairs}) > len({value for _, value in pairs}):
        return False  # symbols such as A, C, G and T, with fewer states beside them
    first = weigh([(value, word) for word, value in pairs])
    return first >= needed and weigh(pairs) < first


def are_span_labels(pairs: Pairs) -> bool:
    """Say whether the values mark chunks or names, as B-NP and O do."""
    return most([re.fullmatch(_SPAN_LABEL, value) for _, value in pairs])


def casing(value: str) -> str:
    """Return how the first run of letters is written, or "" if there are no letters."""
    found = re.search(r"[^\W\d_]+", value)
    if not found:
        return ""
    return "upper" if found[0].isupper() else "title" if found[0][0].isupper() else "lower"


def is_code(value: str) -> bool:
    """Say whether a value is too short, or too hard to say, to be taken for a word."""
    if not value.isascii():
        return len(value) == 1 and value.isupper()
    first = re.search("[A-Za-z]+", value)
    if first is None or len(first[0]) <= 2:
        return True
    return re.fullmatch(r"(?i)[^aeiouy]+|([^aeiouyl])\1.*", first[0]) is not None


def resembles(word: str, value: str) -> bool:
    """Say whether a value starts as its word does, which most lemmas do."""
    if value.isupper() and not word.isupper():
        return False
    size = min(3, max(len(word), len(value)) - 1) or 1
    return word[:size].casefold() == value[:size].casefold()


def is_universal(value: str) -> bool:
    first = value.partition("|")[0]
    return (first.upper() if len(first) > 2 else first) in UNIVERSAL_TAGS


def _tags_of_marks(pairs: Pairs) -> set[str]:
    """Return the values beside full stops and the like, if marks and words keep to their own."""
    for word, value in pairs:
        if (word in (".", ",") and word not in value) or (word.isalpha() and value in ".,:;!?"):
            return set()
    return {value for word, value in pairs if word in (".", ",") or value == "$."}


def _is_tagset(pairs: Pairs, counts: Counter[str]) -> bool:
    """Say whether a few values share out many words, each word mostly keeping to one value."""
    words = {word for word, _ in pairs}
    if not _FEWEST_TAGS <= len(counts) <= 0.6 * len(words) or 2 * max(counts.values()) > len(pairs):
        return False
    repeats = len(pairs) - len(words)
    consistent = repeats > 0 and 2 * (len(pairs) - len(set(pairs))) > repeats
    return consistent and not most([value in words for value in counts if casing(value)])


class TagGuard:
    """Checks each later value that is about to be discarded as a tag, in case it is a word."""

    def __init__(self, name: str, pairs: Pairs, options: ReadOptions, remedy: str) -> None:
        """`pairs` come from the first lines, and `remedy` is the option that ends the guessing."""
        self._name, self._remedy = name, remedy
        counts = Counter(value for _, value in set(pairs))  # "and/or" twice is still one word
        recurring = {value for value, count in counts.items() if count > 1}
        self._familiar = options.model_tags | recurring
        self._starts = {tag[:2] for tag in self._familiar}
        casings = Counter(casing(value) for _, value in pairs if casing(value))
        self._casings = {casing(tag) for tag in self._familiar} | {
            style for style, _ in casings.most_common(1) or [("upper", 0)]
        }
        # With the model's tagset nearly all tags are known. With another, new ones are usual.
        foreign = any(casing(value) for value in recurring - options.model_tags)
        own = weigh(pairs, options.model_tags) == TagLikeness.MODEL and not foreign
        self._strict = own or not pairs
        self._numbers = any(tag.isdecimal() for tag in self._familiar)

    def __call__(self, value: str, line: int) -> None:
        if value in self._familiar or is_universal(value):
            return
        if not casing(value):
            fits = self._numbers or not re.search(r"\d", value)
        else:
            kin = is_code(value) or value[:2] in self._starts
            fits = casing(value) in self._casings and (kin or not self._strict)
        if not fits:
            raise error_at(
                self._name,
                line,
                f"{show(value)} stands where a tag should, but may be a word, which would be lost; "
                f"pass {self._remedy} if it is a tag, or {option('format', 'raw')} if none is",
            )
