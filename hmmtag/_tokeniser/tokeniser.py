"""The tokeniser's output: whole sentences, as arrays with a value for each word.

A trained tokeniser, and the stream of batches that it makes of a text.

The stored form of a tokeniser: a JSON value, and arrays whose names start with a prefix.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear.model import LogLinear, read_loglinear, store_loglinear
from hmmtag._tokeniser._paragraph import HABITS, LONGEST_TOKEN, UNSPACED, Lexicon, key_set
from hmmtag._tokeniser._segmenter import Cutter, RuleIndex, distinct_tokens
from hmmtag._tokeniser._sentences import SentenceFinder
from hmmtag._tokeniser._tokens import PLACES, TokenFinder
from hmmtag._tokeniser.characters import describe, learn_characters
from hmmtag._tokeniser.multiword import MOST_WORDS, Rule, expand, index_rules
from hmmtag._util._memory import KeyTable
from hmmtag._util.arrays import spans, starts
from hmmtag._util.checked import CheckedArrays, strings
from hmmtag._util.container import require

LINE_END = re.compile("[\n\v\f\r\x85\u2028\u2029]")
_SPACE = re.compile(r"\s+")


class TokenBatch(NamedTuple):
    """Whole sentences, as words. The texts of all the batches, end to end, are the given text.

    A batch's text runs up to the next batch's first token, unless the white space between them is
    very long or the reading is eager. Then a batch may start with white space, or hold no word.

    Word i stands at start[i]:end[i] in the given text. The words of a multiword token have their
    own stretches of it if they spell it ("do", "n't"), and else each has all of it ("de", "le").
    Either way a token runs from the start of its first word to the end of its last. A form has
    no tab or line end, even if its stretch of the text does.
    """

    text: str
    offset: int  # of text, in the given text
    distinct_forms: list[str]  # so that what depends on the form alone is done once for each
    form_number: NDArray[np.int32]  # word i is distinct_forms[form_number[i]]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    token_start: NDArray[np.int64]  # token t is the words token_start[t]:token_start[t + 1]
    sentence_start: NDArray[np.int64]  # sentence s is the words [s]:[s + 1] of this
    new_paragraph: NDArray[np.bool_]  # for each sentence: is it the first, or after a blank line?

    @property
    def forms(self) -> list[str]:
        """The form of each word, in a new list. Equal forms are one object."""
        return np.array(self.distinct_forms, object)[self.form_number].tolist()

    def sentences(self) -> list[list[str]]:
        """Return the forms of each sentence."""
        forms = self.forms
        return [forms[first:stop] for first, stop in pairwise(self.sentence_start.tolist())]


def make_batch(text: str, offset: int, tokens: NDArray[Any], rules: Sequence[Rule]) -> TokenBatch:
    """Turn the cutter's tokens into words. Only the distinct tokens become Python objects."""
    number, examples, forms = distinct_tokens(text, tokens)
    distinct = tokens[examples]
    for t in np.flatnonzero(distinct["has_space"]).tolist():
        forms[t] = _SPACE.sub(_space_in_a_form, forms[t])

    # Distinct token t has the words forms[first[t] : first[t] + length[t]].
    first, length = np.arange(len(forms), dtype=np.int64), np.ones(len(forms), np.int64)
    margins = []  # for each word that is added to forms: the characters of its token on each side
    multiword = np.flatnonzero(distinct["rule"] >= 0)
    for t, (rule, has_space) in zip(
        multiword.tolist(), distinct[["rule", "has_space"]][multiword].tolist(), strict=True
    ):
        words, cuts = expand(forms[t], rules[rule])
        first[t], length[t] = len(forms), len(words)
        forms += words
        if cuts and not has_space:
            margins += [(start, cuts[-1] - end) for start, end in pairwise(cuts)]
        else:
            margins += [(0, 0)] * len(words)
    margin = np.zeros((len(forms), 2), np.int64)
    margin[len(first) :] = margins or 0
    before, after = margin.T

    lengths = length[number]
    word, token_start = spans(first[number], lengths), starts(lengths).astype(np.int64, copy=False)
    used = spans(first, length)
    numbers: dict[str, int] = {}
    form_number = np.zeros(len(forms), np.int32)
    form_number[used] = [numbers.setdefault(forms[i], len(numbers)) for i in used.tolist()]
    first_tokens = np.flatnonzero(tokens["starts_sentence"])
    return TokenBatch(
        text=text,
        offset=offset,
        distinct_forms=list(numbers),
        form_number=form_number[word],
        start=np.repeat(tokens["start"], lengths) + (before + offset)[word],
        end=np.repeat(tokens["end"], lengths) + (offset - after)[word],
        token_start=token_start,
        sentence_start=token_start[np.append(first_tokens, len(tokens))],
        new_paragraph=tokens["starts_paragraph"][first_tokens].astype(np.bool_),
    )


def _space_in_a_form(space: re.Match[str]) -> str:
    """Keep a single space of any width. Undo the wrapping of a line."""
    if len(space[0]) == 1 and space[0] >= " " and not LINE_END.match(space[0]):
        return space[0]
    before, after = space.string[space.start() - 1], space.string[space.end()]
    unspaced = describe(before).role & describe(after).role & UNSPACED
    return "" if unspaced and LINE_END.search(space[0]) else " "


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


_LABELS = {"token_model": int(PLACES), "sentence_model": 1, "rule_model": 1}
_STEPS = [name for name in HABITS.names or () if name != "rule"]


def store_tokeniser(
    prefix: str, tokeniser: Tokeniser
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Return the value that belongs in an archive's meta[prefix], and the arrays."""
    habits = tokeniser.known.habits
    arrays = {
        f"{prefix}.known.hashes": tokeniser.known.hashes,
        f"{prefix}.known.rule": np.ascontiguousarray(habits["rule"]),
        **{f"{prefix}.known.{name}": np.ascontiguousarray(habits[name]) for name in _STEPS},
        f"{prefix}.choices": tokeniser.choices,
        f"{prefix}.settled": tokeniser.settled,
    }
    models = [name for name in _LABELS if getattr(tokeniser, name)]
    for name in models:
        arrays |= store_loglinear(f"{prefix}.{name}", getattr(tokeniser, name))
    rules = [[r.prefix, r.suffix, list(r.words), r.host, r.place] for r in tokeniser.rules]
    return {"models": models, "threshold": tokeniser.threshold, "rules": rules}, arrays


def read_tokeniser(read: CheckedArrays, prefix: str) -> Tokeniser:
    """Check and return what `store_tokeniser` gave. For use inside `opened` or `unpacked`."""
    meta = read.meta.get(prefix)
    require(type(meta) is dict, f"{prefix} is missing")
    assert meta is not None
    threshold, names = meta.get("threshold"), strings(meta.get("models"), f"{prefix}.models")
    require(type(threshold) is float and abs(threshold) < 100, f"{prefix} has a bad threshold")
    require(type(meta.get("rules")) is list, f"the rules of {prefix} are missing")
    rules = [_rule(each, prefix) for each in meta["rules"]]
    hashes = read.array(f"{prefix}.known.hashes", np.uint64, None)
    habits = np.empty(len(hashes), HABITS)
    for name in _STEPS:
        habits[name] = read.array(f"{prefix}.known.{name}", np.uint8, len(hashes))
    habits["rule"] = read.values(
        f"{prefix}.known.rule", -1, len(rules) - 1, len(hashes), dtype=np.int32
    )
    models = {
        name: read_loglinear(read, f"{prefix}.{name}", n_labels) if name in names else None
        for name, n_labels in _LABELS.items()
    }
    return Tokeniser(
        known=KnownWords(hashes, habits),
        choices=read.keys(f"{prefix}.choices"),
        settled=read.keys(f"{prefix}.settled"),
        threshold=threshold,
        rules=rules,
        **models,
    )


def _rule(value: Any, prefix: str) -> Rule:
    problem = f"a rule of {prefix} is malformed"
    require(type(value) is list and list(map(type, value)) == [str, str, list, int, int], problem)
    rule = Rule(value[0], value[1], tuple(strings(value[2], f"a word of {prefix}")), *value[3:])
    require(1 < len(rule.words) <= MOST_WORDS, problem)
    require(-1 <= rule.host < len(rule.words) and rule.place >= 0, problem)
    require(sum(map(len, rule.words)) <= LONGEST_TOKEN, problem)
    for number, word in enumerate(rule.words):
        require(word.strip() or number == rule.host, problem)
        require(not {"\t", "\n", "\r"} & set(word), problem)
    return rule
