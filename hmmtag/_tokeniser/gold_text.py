"""The gold text: a treebank as running text, with the boundaries that training should find.

It is held in arrays of a few bytes for each token, so that a large treebank fits in memory.
"""

import random
from array import array
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.treebank import TreebankSentence, TreebankWord, join_tokens
from hmmtag._tokeniser import _paragraph as bits
from hmmtag._tokeniser._patterns import PatternFinder
from hmmtag._tokeniser._segmenter import TrainingText
from hmmtag._tokeniser.characters import describe, learn_characters
from hmmtag._tokeniser.multiword import Multiword, as_multiword

PART_CHARACTERS = 50_000  # the usual length of a part, which is the unit that training holds out
FINITE = "+finite"  # marks the word class of a verb that could be the main one of a sentence


class TextPart(NamedTuple):
    """Sentences that follow each other. The arrays have a value for each token."""

    text: str
    start: NDArray[np.int32]
    starts_sentence: NDArray[np.bool_]
    word_class: NDArray[np.int32]
    multiword: NDArray[np.int32]  # its number among the multiword tokens, or -1
    added: bool = False  # whether it is from a treebank that does not set the conventions

    def training_text(self, patterns: PatternFinder | None = None, case: int = 0) -> TrainingText:
        gold = np.zeros(len(self.text), np.uint8)
        gold[self.start] = bits.STARTS_TOKEN + bits.STARTS_SENTENCE * self.starts_sentence
        return TrainingText(self.text, gold, patterns, case)


class GoldText(NamedTuple):
    """The parts of the text, and the word classes and multiword tokens that they number."""

    parts: list[TextPart]
    word_classes: list[str]
    multiwords: list[Multiword]


class _Aligned(NamedTuple):
    """A sentence's text, and the offset of each token in it."""

    text: str
    start: "array[int]"
    new_paragraph: bool
    space_after: bool


def make_gold_text(treebanks: Iterable[Iterable[TreebankSentence]], fewest_parts: int) -> GoldText:
    """Read each treebank once, and join its sentences into parts of about equal length."""
    classes: dict[str, int] = {}
    multiwords: dict[Multiword, int] = {}
    parts = [
        part._replace(added=number > 0)
        for number, sentences in enumerate(treebanks)
        for part in _parts(sentences, fewest_parts, classes, multiwords)
    ]
    return GoldText(parts, list(classes), list(multiwords))


def _parts(
    sentences: Iterable[TreebankSentence],
    fewest_parts: int,
    classes: dict[str, int],
    multiwords: dict[Multiword, int],
) -> list[TextPart]:
    """Return one treebank's parts, and number its new word classes and multiword tokens."""
    class_of, multiword_of = array("i"), array("i")
    kept = []
    for sentence in sentences:
        kept.append(_aligned(sentence))
        for token in sentence.tokens:
            if token.stop == token.first + 1:
                name, number = _word_class(sentence.words[token.first]), -1
            else:
                words = sentence.words[token.first : token.stop]
                name, number = " ".join(map(_word_class, words)), -1
                if multiword := as_multiword(token, words):
                    number = multiwords.setdefault(multiword, len(multiwords))
            class_of.append(classes.setdefault(name, len(classes)))
            multiword_of.append(number)
    draw = random.Random(0)
    # A space before every token means that the treebank did not record its spacing. A tenth of the
    # sentences stay as they are, so that text which is spaced like that is still understood.
    if all(each.text[start - 1].isspace() for each in kept for start in each.start[1:]):
        kept = [_with_usual_spaces(each) if draw.random() < 0.9 else each for each in kept]
    parts, done = [], 0
    for group in _groups(kept, fewest_parts):
        text, start, starts_sentence = _joined(group, draw)
        learn_characters(text)
        own = slice(done, done + len(start))
        columns = np.array(class_of[own], np.int32), np.array(multiword_of[own], np.int32)
        parts.append(TextPart(text, start, starts_sentence, *columns))
        done += len(start)
    return parts


def _word_class(word: TreebankWord) -> str:
    if word.upos in ("VERB", "AUX") and ("VerbForm" not in word.feats or "=Fin" in word.feats):
        return word.upos + FINITE
    return word.xpos if word.upos == "_" else word.upos


def _aligned(sentence: TreebankSentence) -> _Aligned:
    """Find each token in the text. If the two do not match, rebuild the text from the tokens."""
    forms = [token.form.strip() for token in sentence.tokens]
    text = sentence.text.strip()
    start = _places(text, forms)
    if start is None:
        tokens = [t._replace(form=form) for t, form in zip(sentence.tokens, forms, strict=True)]
        text, lengths = join_tokens(tokens), [len(t.form) + t.space_after for t in tokens]
        start = array("i", accumulate(lengths[:-1], initial=0))
    return _Aligned(text, start, sentence.new_paragraph, sentence.tokens[-1].space_after)


def _places(text: str, forms: list[str]) -> "array[int] | None":
    """Return the offset of each form, or None unless the text is the forms and white space."""
    places, end = array("i"), 0
    for form in forms:
        start = text.find(form, end)
        if start < 0 or (start > end and not text[end:start].isspace()):
            return None
        places.append(start)
        end = start + len(form)
    return places if end == len(text) else None


def _with_usual_spaces(sentence: _Aligned) -> _Aligned:
    """Take out the spaces that most writing would not have.

    A treebank that does not record spaces would teach that a token ends only at a space.
    """
    edges = [*sentence.start, len(sentence.text)]
    forms = [sentence.text[start:end].strip() for start, end in pairwise(edges)]
    pieces, quoted = [], False
    for left, right in pairwise(forms):
        last, first = describe(left[-1]), describe(right[0])
        is_quote = first.shape == bits.QUOTE and not any(map(str.isalnum, right))
        was_quote = last.shape == bits.QUOTE and not any(map(str.isalnum, left))
        quoted ^= was_quote
        no_space = (
            last.role & first.role & bits.UNSPACED
            or last.shape & bits.OPENS
            or first.shape & (bits.STOP | bits.PAUSE | bits.COLON | bits.CLOSES)
            or (quoted and (was_quote or is_quote))
            or (last.shape == bits.QUOTE and not was_quote)  # as after l'
            or (first.shape in (bits.QUOTE, bits.DASH) and right[1:2].isalpha())  # 's or -il
            # A word such as n't, which was cut from the one before it.
            or (len(right) == 3 and right.islower() and describe(right[1]).shape == bits.QUOTE)
        )
        pieces.append(left if no_space else left + " ")
    start = array("i", accumulate(map(len, pieces), initial=0))
    return sentence._replace(text="".join([*pieces, forms[-1]]), start=start)


def _groups(sentences: list[_Aligned], fewest: int) -> Iterator[list[_Aligned]]:
    size = min(PART_CHARACTERS, sum(len(each.text) for each in sentences) / fewest)
    first = length = 0
    for stop, sentence in enumerate(sentences, 1):
        length += len(sentence.text)
        if length >= size or stop == len(sentences):
            yield sentences[first:stop]
            first, length = stop, 0


def _joined(
    sentences: list[_Aligned], draw: random.Random
) -> tuple[str, NDArray[np.int32], NDArray[np.bool_]]:
    """Return the sentences as one text, each token's offset, and whether it starts a sentence."""
    pieces = []
    for left, right in pairwise(sentences):
        # Chinese has no space after a stop, but sentences that were joined by a program often do.
        # Training sees each way half of the time.
        unspaced = describe(left.text[-1]).role & bits.UNSPACED or not left.space_after
        space = "" if unspaced and draw.random() < 0.5 else " "
        pieces.append(left.text + ("\n\n" if right.new_paragraph else space))
    offsets = np.array(list(accumulate(map(len, pieces), initial=0)), np.int32)
    within = np.concatenate([np.array(each.start, np.int32) for each in sentences])
    start = within + np.repeat(offsets, [len(each.start) for each in sentences])
    return "".join([*pieces, sentences[-1].text]), start, within == 0
