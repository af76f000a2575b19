"""A trained tokeniser, and the stream of batches that it makes of a text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotation.tokeniser.batch import LINE_END, TokenBatch, make_batch
from hmmtag._annotation.tokeniser.characters import learn_characters
from hmmtag._annotation.tokeniser.multiword import Rule, index_rules
from hmmtag._kernels.support.keytable import KeyTable
from hmmtag._kernels.words.cutting.cutter import Cutter
from hmmtag._kernels.words.cutting.multiword import RuleIndex
from hmmtag._kernels.words.cutting.passage import Lexicon, key_set
from hmmtag._kernels.words.cutting.sentences import SentenceFinder
from hmmtag._kernels.words.cutting.tokens import TokenFinder
from hmmtag._model.loglinear import LogLinear

BATCH_CHARACTERS = 1 << 18  # several of the kernel's windows

_MAY_BE_BLANK = re.compile(r"\n[^\S\n]*\n|[\f\u2029]")


class KnownWords(NamedTuple):
    """The tokens of the training text."""

    hashes: NDArray[np.uint64]
    habits: NDArray[Any]  # of the type HABITS


class _Tables(NamedTuple):
    lexicon: Lexicon
    choices: KeyTable
    settled: KeyTable
    rules: RuleIndex


@dataclass(frozen=True, eq=False)
class Tokeniser:
    """Finds words and sentences. Several threads can use one at a time.

    A model is None where the treebank gave it nothing to learn.
    """

    known: KnownWords
    choices: NDArray[np.uint64]  # the contexts in which a gap between graphemes is a choice
    token_model: LogLinear | None
    settled: NDArray[np.uint64]  # the contexts in which no sentence ends
    sentence_model: LogLinear | None
    threshold: float  # the log odds above which a sentence ends
    rules: list[Rule]
    rule_model: LogLinear | None

    def batches(self, text: str | Iterable[str], *, eager: bool = False) -> Iterator[TokenBatch]:
        """Yield the sentences of a string, or of the pieces of one, in bounded memory.

        The words and sentences do not depend on where the pieces end. With eager, which suits a
        pipe or a terminal, a paragraph comes as soon as the blank line after it has.
        """
        if isinstance(text, bytes | bytearray) or not isinstance(text, Iterable):
            raise TypeError(f"text must be a string or strings, got {text!r:.40}")
        return self._batches([text] if isinstance(text, str) else text, eager)

    def _batches(self, pieces: Iterable[str], eager: bool) -> Iterator[TokenBatch]:
        tables = self._tables
        cutter = Cutter(
            tokens=TokenFinder(tables.lexicon, tables.choices, _classifier(self.token_model)),
            sentences=SentenceFinder(
                tables.settled, _classifier(self.sentence_model), self.threshold
            ),
            rules=tables.rules,
            rule_classifier=_classifier(self.rule_model),
        )
        rest, offset = "", 0
        for chunk, final in _chunks(pieces, eager):
            learn_characters(chunk)
            text = rest + chunk
            tokens, done = cutter.cut(text, final=final, eager=eager)
            if done:
                yield make_batch(text[:done], offset, tokens, self.rules)
            rest, offset = text[done:], offset + done

    @cached_property
    def _tables(self) -> _Tables:
        return _Tables(
            Lexicon(*self.known),
            key_set(self.choices),
            key_set(self.settled),
            index_rules(self.rules),
        )

    def __getstate__(self) -> dict[str, Any]:
        """The fields, without the compiled tables that they and the tokeniser have cached."""
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: replace(v) if isinstance(v, LogLinear) else v for name, v in state.items()}


def _classifier(model: LogLinear | None) -> Any:
    return model and model.classifier


def _chunks(pieces: Iterable[str], eager: bool) -> Iterator[tuple[str, bool]]:
    """Yield the text in chunks of one size, or at line ends if eager. Say which is the last."""
    held: list[str] = []
    room = BATCH_CHARACTERS
    in_blank = False  # whether the text so far ends with a line end and white space
    for piece in pieces:
        if not isinstance(piece, str):
            raise TypeError(f"a piece of text must be a string, got {piece!r:.40}")
        done = 0
        while len(piece) - done >= room:
            yield "".join([*held, piece[done : done + room]]), False
            held, done, room = [], done + room, BATCH_CHARACTERS
        held.append(piece[done:])
        room -= len(piece) - done
        if eager:
            # Cutting reads the open paragraph again, so it waits for what may be a blank line.
            recent = "\n" * in_blank + piece
            in_blank = bool(LINE_END.search(recent, len(recent.rstrip())))
            if _MAY_BE_BLANK.search(recent):
                yield "".join(held), False
                held, room = [], BATCH_CHARACTERS
    yield "".join(held), True
