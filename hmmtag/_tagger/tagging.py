"""Tagging with a model: batches, threads, posteriors, substates, and the tags a user allows."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count, islice, pairwise
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._lattice import _passes as passes
from hmmtag._lattice._layout import Lattice, make_candidates
from hmmtag._tagger._records import Record
from hmmtag._tagger.model import BEAM, DECODERS, Model
from hmmtag._util.arrays import Floats, Ints, as_rows, owners, starts
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_choice
from hmmtag._util.threads import count_threads, ordered_map
from hmmtag._words.text import (
    NumberedWords,
    as_sentence,
    as_sentences,
    naming_the_sentence,
    normalise,
)

# From a token's position, or a word, to a tag or several. A position wins over a word.
Allowed = Mapping[Any, str | Collection[str]]
Tagged = list[tuple[str, str]]
# For each distinct form of a batch, None or the numbers of the only tags that it may take.
Forced = Sequence[Collection[int] | None] | None

BATCH = 256  # sentences that a thread takes at a time
LONG_BATCH = 8_192  # sentences in one task of a cluster


class AllowedTags(NamedTuple):
    """The numbers of the allowed tags."""

    words: dict[str, set[int]]
    positions: dict[int, set[int]]


class DecodeOptions(NamedTuple):
    """How to decode. The fields are in the order of the decoder's arguments."""

    beam: float
    posterior: bool
    ignore_case: bool | None


def tag_sents(
    model: Model,
    sents: Iterable[Any],
    *,
    decode: str | None = None,
    exact: bool = False,
    ignore_case: bool | None = None,
    allowed: Allowed | Sequence[Allowed | None] | None = None,
    substates: bool = False,
    threads: int | None = None,
    client: Any = None,
) -> list[Tagged]:
    """Tag a corpus. allowed is one mapping for all sentences, or a list of one for each."""
    if substates and model.substates is None:
        raise DataError("this model has no substates; train_split makes one that has")
    job = _Tagging(model, decode_options(model, decode, exact, ignore_case), substates)
    threads = count_threads(threads)
    results: Iterable[list[Tagged]]
    if client is not None:
        from hmmtag._util.cluster import cluster_map

        results = cluster_map(
            client, _Tagging.tag, job, _batches(model, sents, allowed, LONG_BATCH)
        )
    else:
        results = ordered_map(job.tag, _batches(model, sents, allowed, BATCH), threads)
    tagged: list[Tagged] = []
    for result in results:
        tagged += result
    return tagged


def tag_numbers(
    model: Model,
    sents: Iterable[Any],
    *,
    decode: str | None = None,
    exact: bool = False,
    ignore_case: bool | None = None,
    threads: int | None = None,
) -> tuple[Ints, Ints]:
    """Return the tag number of every token, and where each sentence starts among them."""
    job = _Tagging(model, decode_options(model, decode, exact, ignore_case), False)
    parts = ordered_map(job.number, _batches(model, sents, None, BATCH), count_threads(threads))
    empty = (np.zeros(0, np.int32), np.zeros(0, np.int64))
    numbers, lengths = map(np.concatenate, zip(empty, *parts, strict=True))
    return numbers, starts(lengths)


def tag_numbered(model: Model, words: NumberedWords, threads: int, forced: Forced = None) -> Ints:
    """Return the tag number of every word, by the model's default decoder."""
    if forced and any(forced):
        records = [Record(str.__str__(form)) for form in words.forms]
        force(model, records, forced)
    else:
        records = model.decoder.records.of(words.forms)
    return tag_records(model, records, words.form_number, words.sentence_start, threads, None)[0]


def tag_records(
    model: Model,
    records: list[Any],
    form_number: Ints,
    sentence_start: Ints,
    threads: int | None,
    groups: Ints | None,
    caseless: NDArray[np.uint8] | None = None,
) -> tuple[Ints, Any]:
    """As `tag_numbered`, where word i has records[form_number[i]]. A hidden word gets -1.

    Given groups, the int32 group of each tag, the posterior of each chosen tag's group comes too.
    caseless[i] receives whether word i's case was ignored.
    """
    tags = np.empty(len(form_number), np.int32)
    confidence = None if groups is None else np.empty(len(form_number), np.float32)
    options = BEAM, model.decode == "posterior", groups, tags, confidence, caseless

    def tag(starts: Ints) -> None:
        model.decoder.tag_records(records, form_number, starts, *options)

    if (n := len(sentence_start) - 1) < 2 * BATCH:
        tag(sentence_start)
    else:  # A thread that has nothing else to do takes a share.
        size = max(-(-n // (threads := count_threads(threads))), BATCH)
        shares = (sentence_start[s : s + size + 1] for s in range(0, n, size))
        list(ordered_map(tag, shares, threads))
    return tags, confidence


def force(model: Model, records: Sequence[Record], forced: Forced) -> None:
    """Give new records the candidates of the only tags that each may take, wherever it stands."""
    bound = [(record, tags) for record, tags in zip(records, forced or (), strict=False) if tags]
    sentences = [[record.form] for record, _ in bound]
    lattice = model.decoder.lattice(sentences, bool(model.usual_case))[0]
    rules = [AllowedTags({}, {0: set(tags)}) for _, tags in bound]
    lattice = restrict(model, lattice, sentences, rules)
    for (record, _), (a, b) in zip(bound, pairwise(lattice.row_start.tolist()), strict=True):
        record.forced = lattice.candidates[a:b]


def posteriors(
    model: Model,
    sentences: list[list[str]],
    allowed: Allowed | None = None,
    ignore_case: bool | None = None,
) -> list[list[dict[str, float]]]:
    """Return P(tag | sentence) for the candidates of every token, likeliest first."""
    rules = [number_allowed(model, allowed)] * len(sentences)
    lattice = model.decoder.lattice(sentences, check_case(ignore_case))[0]
    lattice = restrict(model, lattice, sentences, rules)
    weights = model.decoder.decode(lattice, sentences, 0.0, True, ignore_case)[1]
    order = np.lexsort((-weights, owners(lattice.row_start)))
    tags = [model.tags[tag] for tag in model.state_tag[lattice.candidates["state"][order]].tolist()]
    pairs = list(zip(tags, np.minimum(weights[order], 1.0).tolist(), strict=True))
    return as_rows(list(map(dict, as_rows(pairs, lattice.row_start))), lattice.sentence_start)


def batches(sents: Iterable[Any], size: int = BATCH) -> Iterator[list[Any]]:
    """Cut a corpus into lists of lists. Lazy sentences are read here, in order, by one thread."""
    sents = as_sentences(sents, tagged=False)
    if type(sents) is list:
        for i in range(0, len(sents), size):
            numbered = enumerate(sents[i : i + size], i + 1)
            yield [s if type(s) is list else as_sentence(s, number) for number, s in numbered]
        return
    # An iterator may reuse or exhaust what it gave before, so its sentences are copied.
    iterator = map(as_sentence, sents, count(1))
    while batch := list(islice(iterator, size)):
        yield batch


def decode_options(
    model: Model, decode: str | None, exact: bool, ignore_case: bool | None
) -> DecodeOptions:
    decode = model.decode if decode is None else check_choice("decode", decode, DECODERS)
    return DecodeOptions(
        0.0 if exact else model.beam, decode == "posterior", check_case(ignore_case)
    )


def check_case(ignore_case: bool | None) -> bool | None:
    if ignore_case is not None and not isinstance(ignore_case, bool | np.bool_):
        raise TypeError(f"ignore_case must be True, False or None, got {ignore_case!r:.40}")
    return ignore_case


def joint_weights(model: Model, candidates: Any) -> Floats:
    """Return P(word, tag) for candidates whose weight is P(word | state)."""
    return candidates["weight"] * model.emissions.prior[candidates["state"]]


def substate_name(tag: str, path: str) -> str:
    """A substate is named after its tag and the splits that led to it, as in NN~010."""
    return f"{tag}~{path}" if path else tag


class _Batch(NamedTuple):
    sentences: list[Any]
    rules: list[AllowedTags | None] | None
    before: int  # how many sentences came earlier


class _Tagging(NamedTuple):
    """A model and the options to tag with. A cluster sends this to its workers."""

    model: Model
    options: DecodeOptions
    substates: bool

    @property
    def in_one_call(self) -> bool:
        """Whether one call of the decoder tags a batch, as long as no token is restricted."""
        return not self.substates and (self.options.posterior or self.model.substates is None)

    def tag(self, batch: _Batch) -> list[Tagged]:
        with naming_the_sentence(batch.sentences, batch.before):
            if batch.rules is None and self.in_one_call:
                return self.model.decoder.tag_batch(batch.sentences, *self.options)
            rules = batch.rules or []
            return _tag_lattice(self.model, batch.sentences, rules, self.options, self.substates)

    def number(self, batch: _Batch) -> tuple[Ints, Ints]:
        with naming_the_sentence(batch.sentences, batch.before):
            if self.in_one_call:
                return self.model.decoder.number_batch(batch.sentences, *self.options)
            lattice = self.model.decoder.lattice(batch.sentences, self.options.ignore_case)[0]
        numbers = _best_substates(self.model, lattice, self.options.beam)[0]
        return numbers, np.diff(lattice.sentence_start)


def _batches(
    model: Model,
    sents: Iterable[Any],
    allowed: Allowed | Sequence[Allowed | None] | None,
    size: int,
) -> Iterator[_Batch]:
    if not isinstance(allowed, list | tuple):
        shared = number_allowed(model, allowed)  # type: ignore[arg-type]
        for number, batch in enumerate(batches(sents, size)):
            yield _Batch(batch, [shared] * len(batch) if shared else None, number * size)
        return
    sentences = [tokens for batch in batches(sents) for tokens in batch]
    if len(sentences) != len(allowed):
        raise DataError(f"allowed has {len(allowed)} entries for {len(sentences)} sentences")
    for i in range(0, len(sentences), size):
        rules = [number_allowed(model, own) for own in allowed[i : i + size]]
        yield _Batch(sentences[i : i + size], rules if any(rules) else None, i)


def _tag_lattice(
    model: Model,
    sentences: list[list[str]],
    rules: list[AllowedTags | None],
    options: DecodeOptions,
    substates: bool,
) -> list[Tagged]:
    """Tag through an explicit lattice, which restricted tokens and substates need."""
    lattice = model.decoder.lattice(sentences, options.ignore_case)[0]
    lattice = restrict(model, lattice, sentences, rules)
    if options.posterior or model.substates is None:
        numbers = model.decoder.decode(lattice, sentences, *options)[0]
    else:
        numbers = _best_substates(model, lattice, options.beam)[0]
    names = [model.tags[number] for number in numbers.tolist()]
    if substates and model.substates:
        tags = model.state_tag[lattice.candidates["state"]]
        chosen = lattice.candidates[tags == numbers[owners(lattice.row_start)]]
        rows = np.arange(len(chosen) + 1, dtype=np.int64)
        best = Lattice(rows, chosen, lattice.tokens, lattice.sentence_start)
        paths, states = (
            model.substates.members[0].paths,
            _best_substates(model, best, options.beam)[1],
        )
        names = [substate_name(tag, paths[s]) for tag, s in zip(names, states, strict=True)]
    return [
        list(zip(sentence, names[start : start + len(sentence)], strict=True))
        for sentence, start in zip(sentences, lattice.sentence_start.tolist(), strict=False)
    ]


def _best_substates(model: Model, lattice: Lattice, beam: float) -> tuple[Ints, Ints]:
    """Return the tags and the substates on the best path through the first member."""
    assert model.substates is not None
    member, joint = model.substates.members[0], joint_weights(model, lattice.candidates)
    widths, substates, weights = member.expand(lattice.candidates["profile"], joint)
    row_start, candidates = starts(widths)[lattice.row_start], make_candidates(weights, substates)
    expanded = Lattice(row_start, candidates, lattice.tokens, lattice.sentence_start)
    states = passes.viterbi(member.transition_table, expanded, beam=beam * BEAM)[0]
    return owners(member.layout.first)[states].astype(np.int32), states


def number_allowed(model: Model, allowed: Allowed | None) -> AllowedTags | None:
    """Check a user's mapping, and turn its tags into numbers."""
    if allowed is None:
        return None
    if not isinstance(allowed, Mapping):
        raise TypeError(f"allowed must map positions or words to tags, got {allowed!r:.60}")
    rules = AllowedTags({}, {})
    for key, tags in allowed.items():
        if not isinstance(key, str | Integral):
            raise TypeError(f"a key of allowed must be a position or a word, got {key!r:.60}")
        names = list(tags) if isinstance(tags, Iterable) and not isinstance(tags, str) else [tags]
        if not all(isinstance(name, str) for name in names):
            raise TypeError(f"allowed must give {key!r} a tag or several, got {tags!r:.60}")
        if not names:
            raise DataError(f"allowed gives no tag for {key!r}")
        for name in names:
            if name not in model.tag_index:
                raise DataError(f"allowed gives {key!r} the tag {name!r}, which the model lacks")
        numbers = {model.tag_index[name] for name in names}
        if isinstance(key, str):
            rules.words[normalise(key)] = numbers
        else:
            rules.positions[int(key)] = numbers
    return rules


def restrict(
    model: Model, lattice: Lattice, sentences: list[list[str]], rules: Sequence[AllowedTags | None]
) -> Lattice:
    """Apply each sentence's rules to a lattice that has a row for each token."""
    chosen: dict[int, set[int]] = {}
    for sentence, own, offset in zip(
        sentences, rules, lattice.sentence_start.tolist(), strict=False
    ):
        if own is None:
            continue
        for i, word in enumerate(map(normalise, sentence) if own.words else (), offset):
            if word in own.words:
                chosen[i] = own.words[word]
        for position, tags in own.positions.items():
            if not -len(sentence) <= position < len(sentence):
                raise DataError(
                    f"allowed names position {position} of a sentence of {len(sentence)} tokens"
                )
            chosen[offset + position % len(sentence)] = tags
    if not chosen:
        return lattice

    n_tags, old_token = len(model.tags), owners(lattice.row_start)
    pairs = np.sort([token * n_tags + tag for token, tags in chosen.items() for tag in tags])
    token, tag = np.divmod(pairs, n_tags)
    kept = ~np.isin(old_token, token)
    kept |= np.isin(old_token * n_tags + model.state_tag[lattice.candidates["state"]], pairs)
    # If the model gives a word none of its allowed tags, the context alone chooses among them.
    bare = ~np.isin(token, old_token[kept])
    added = make_candidates(np.ones(bare.sum()), tag[bare], tag[bare])
    return edit_lattice(lattice, kept, token[bare], added)


def edit_lattice(
    lattice: Lattice, kept: NDArray[np.bool_], rows: Ints, added: NDArray[Any]
) -> Lattice:
    """Return a lattice with only the kept candidates, and with others added to the given rows."""
    rows = np.concatenate([owners(lattice.row_start)[kept], rows])
    candidates = np.concatenate([lattice.candidates[kept], added], dtype=added.dtype)
    candidates = candidates[np.argsort(rows, kind="stable")]
    return Lattice(starts(np.bincount(rows)), candidates, lattice.tokens, lattice.sentence_start)
