"""One sentence a line, each token written as word/TAG."""

import re
from collections.abc import Sequence
from itertools import chain
from operator import itemgetter

from hmmtag._formats.messages import cannot_hold, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax.parser import FormatParser
from hmmtag._formats.syntax.sentences import Confidences, Edit, Sentence, Tagged
from hmmtag._formats.syntax.tokens import NO_BREAK_SPACE, fits_cell, is_capital_tag, split_tokens
from hmmtag._support.audience import option


def tagged_pairs(tokens: list[str], separator: str) -> list[tuple[str, str]]:
    """Return the word and tag of each token that has text on both sides of a separator."""
    parts = (token.rpartition(separator) for token in tokens)
    return [(word, tag) for word, _, tag in parts if word and tag]


class WordTagParser(FormatParser):
    format = "wordtag"

    def __init__(
        self, name: str, options: ReadOptions, separator: str, capital_tags_only: bool = False
    ) -> None:
        """With `capital_tags_only`, "and/or" is an untagged word."""
        super().__init__(name, options)
        self._separator = separator
        self._capital_tags_only = capital_tags_only

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        known = self.tag_table.get
        done = []
        for number, line in enumerate(lines, first):
            words, tags = [], []
            for token in _split(line, self._separator):
                word, _, written = token.rpartition(self._separator)
                tag = known(written)
                if not (word and tag):
                    word, tag = self._read_token(token, number)
                words.append(word)
                tags.append(tag)
            done.append(Sentence(words, tags, [number] * len(words)))
        return done

    def _read_token(self, token: str, line: int) -> tuple[str, str | None]:
        word, _, written = token.rpartition(self._separator)
        if not word or (self._capital_tags_only and not is_capital_tag(written)):
            word, written = token, ""
        if not written and self.options.tags == "none" and self.options.format is None:
            raise self.error(
                line,
                f"the token {show(token)} has no tag, unlike those before it; "
                f"pass {option('format', 'raw')} or {option('format', 'wordtag')}",
            )
        return word, self.tag(written, word if written else token, line)

    def retag(self, line: str, edits: list[Edit]) -> str:
        words = [
            token.rpartition(self._separator)[0] or token for token in _split(line, self._separator)
        ]
        sent = [(words[slot], tag) for slot, tag, _ in edits]
        confidences = [confidence for _, _, confidence in edits if confidence is not None]
        return render(sent, confidences or None, self._separator)[:-1]


def _split(line: str, separator: str) -> list[str]:
    tokens = split_tokens(line)
    if line.isprintable():
        return tokens
    # A no-break space belongs to the word in "10 000/CD", but not in "the/DT dog/NN".
    split: list[str] = []
    for token in tokens:
        parts = re.split(NO_BREAK_SPACE + "+", token)
        split += parts if len(tagged_pairs(parts, separator)) == len(parts) else [token]
    return split


def render_plain(sents: Sequence[Sequence[tuple[str, str]]]) -> str | None:
    """Return lines for many sentences of raw text, or None if some tag needs render's checks.

    This is several times faster, and safe because the words came from splitting at spaces.
    """
    tags = set(map(itemgetter(1), chain.from_iterable(sents)))
    if not all(tag and tag.isprintable() and " " not in tag and "/" not in tag for tag in tags):
        return None
    return "".join([" ".join(map("/".join, sent)) + "\n" for sent in sents])


def render(sent: Tagged, confidences: Confidences, separator: str) -> str:
    """Return a sentence as one line."""
    for tag in {tag for _, tag in sent}:
        if tag is not None and (separator in tag or tag.split() != [tag] or not fits_cell(tag)):
            raise cannot_hold("wordtag", "tag", tag)
    # A last separator with nothing after it shows that "and/or/" has no tag.
    tokens = [
        word + separator + (tag or "") if tag or separator in word else word for word, tag in sent
    ]
    line = " ".join(tokens)
    plain = line.isprintable() and line.count(" ") == len(sent) - 1
    if not (plain and all(word for word, _ in sent)):
        for (word, _), token in zip(sent, tokens, strict=True):
            if not fits_cell(word) or _split(token, separator) != [token]:
                raise cannot_hold("wordtag", "word", word)
    if confidences is not None:
        pairs = zip(tokens, confidences, strict=True)
        line = " ".join(f"{token}{separator}{confidence:.4f}" for token, confidence in pairs)
    return line + "\n"
