"""How a word/TAG file joins each word to its tag."""

import re

from hmmtag._formats._cuts import split_row
from hmmtag._formats.detection.evidence import Pairs, TagGuard, TagLikeness, are_reversed, weigh
from hmmtag._formats.messages import show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.parser import is_capital_tag
from hmmtag._formats.wordtag import WordTagParser, tagged_pairs
from hmmtag._util.errors import DataError
from hmmtag._util.options import option

_SEPARATORS = "/_|\\#^~"
# ^form/lemma<tag>$, or ^form/*form$ for an unknown word, perhaps with marks round it.
_APERTIUM = r"[^^]*\^[^/]+/(.*>|\*.+)\$.*"
_SAMPLE_TOKENS = 500
_MANY_TOKENS = 10


def wordtag_parser(name: str, options: ReadOptions, head: list[str]) -> WordTagParser:
    """Return a parser for the convention that the first lines show, or refuse to guess one."""
    tokens = sample_tokens(head)
    separator, *rivals = likely_separators(tokens, options)
    pairs = tagged_pairs(tokens, separator)
    if options.separator:
        return WordTagParser(name, options, separator)
    if options.format is None or len(pairs) >= _MANY_TOKENS:
        _check_convention(name, pairs, separator, rivals)
    # In partly tagged text, "and/or" may be a word or a word and its tag.
    capital_tags_only = False
    if options.tags == "some":
        lower = [pair for pair in pairs if not is_capital_tag(pair[1])]
        capital_tags_only = 2 * len(lower) <= len(pairs)
        if not capital_tags_only and 3 * len(pairs) < len(tokens):
            raise DataError(
                f"{name}: cannot tell whether {show(separator.join(lower[0]))} has a "
                f"tag; pass {option('separator', separator)} if it has, "
                f"or {option('format', 'raw')} if no token has"
            )
    parser = WordTagParser(name, options, separator, capital_tags_only)
    if options.format is None:
        parser.guard = TagGuard(name, pairs, options, option("format", "wordtag"))
    return parser


def sample_tokens(head: list[str]) -> list[str]:
    """Return the first few hundred tokens, which are enough to tell how tags are written."""
    tokens: list[str] = []
    for line in head:
        tokens += split_row(line)
        if len(tokens) >= _SAMPLE_TOKENS:
            break
    return tokens[:_SAMPLE_TOKENS]


def likely_separators(tokens: list[str], options: ReadOptions) -> list[str]:
    """Return the separators that the most tokens have, and of those the ones before tags."""
    if options.separator:
        return [options.separator]
    pairs = {each: tagged_pairs(tokens, each) for each in _SEPARATORS}
    # The rarer separators are common enough inside words, so they count only if they are the rule.
    rule = [each for each in pairs if each in "/_" or len(pairs[each]) > 0.9 * len(tokens)]
    count = max(len(pairs[each]) for each in rule)
    tied = [each for each in rule if len(pairs[each]) == count]
    found = {each: weigh(pairs[each], options.model_tags) for each in tied}
    needed = TagLikeness.MODEL if TagLikeness.MODEL in found.values() else TagLikeness.CAPITALS
    return [each for each in tied if found[each] >= needed] or tied[:1]


def has_misplaced_tags(pairs: Pairs, separator: str) -> bool:
    """Say whether tags come first, or in the middle of three fields."""
    inner = tagged_pairs([word for word, _ in pairs], separator)
    if len(inner) > 0.9 * len(pairs) and weigh(inner) >= TagLikeness.CODES:
        return True
    return len(pairs) > 1 and are_reversed(pairs) and weigh(pairs) < TagLikeness.CAPITALS


def _check_convention(name: str, pairs: Pairs, separator: str, rivals: list[str]) -> None:
    """Refuse tokens whose "words" would still hold a tag, a lemma or half of a separator."""
    if units := [each for each in map(separator.join, pairs) if re.fullmatch(_APERTIUM, each)]:
        raise DataError(
            f"{name}: {show(units[0])} is in Apertium's stream format, which hmmtag does not "
            "read; rewrite each token as word/TAG"
        )
    words = [word for word, _ in pairs]
    odd = has_misplaced_tags(pairs, separator)
    odd = odd or (len(words) > 1 and all(word.endswith(separator) for word in words))
    for other in _SEPARATORS:
        inner = tagged_pairs(words, other)
        if len(inner) > 0.9 * len(words):
            lemmas = weigh(inner) == TagLikeness.LEMMAS
            odd = odd or other in rivals or lemmas or len(words) >= _MANY_TOKENS
    if odd:
        raise DataError(
            f"{name}: tokens such as {show(separator.join(pairs[0]))} are not just a word and "
            f"then a tag; rewrite them so, or name the character that the whole tag follows, "
            f"as in {option('separator', separator)}"
        )
