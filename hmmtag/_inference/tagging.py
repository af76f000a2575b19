"""Tagging with a model: batches, threads, constraints, posteriors and substates."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from hmmtag._inference.constraints import Allowed, AllowedTags, number_allowed, restrict
from hmmtag._kernels.search import passes
from hmmtag._kernels.search.lattice import Lattice, make_candidates
from hmmtag._model.model import BEAM, DECODERS, Model
from hmmtag._support.arrays import Floats, Ints, owners, spans, starts
from hmmtag._support.errors import DataError
from hmmtag._support.options import check_choice
from hmmtag._support.text import as_sentence, as_sentences
from hmmtag._support.threads import count_threads, ordered_map

Tagged = list[tuple[str, str]]

BATCH = 256  # sentences in one lattice
LONG_BATCH = 8_192  # sentences in one call of the decoder, or one task of a cluster


def batches(sents: Iterable[Any], size: int = BATCH) -> Iterator[list[Any]]:
    """Cut a corpus into lists of lists. Lazy sentences are read here, in order, by one thread."""
    sents = as_sentences(sents, tagged=False)
    if type(sents) is list:
        for i in range(0, len(sents), size):
            yield [s if type(s) is list else as_sentence(s) for s in sents[i : i + size]]
        return
    # An iterator may reuse or exhaust what it gave before, so its sentences are copied.
    iterator = map(as_sentence, sents)
    while batch := list(islice(iterator, size)):
        yield batch


def search_options(model: Model, decode: str | None, exact: bool) -> tuple[float, bool]:
    """Return the beam, and whether to decode by posteriors."""
    decode = model.decode if decode is None else check_choice("decode", decode, DECODERS)
    return 0.0 if exact else BEAM, decode == "posterior"


def tag_sents(
    model: Model,
    sents: Iterable[Any],
    *,
    decode: str | None = None,
    exact: bool = False,
    allowed: Allowed | Sequence[Allowed | None] | None = None,
    substates: bool = False,
    threads: int | None = None,
    client: Any = None,
) -> list[Tagged]:
    """Tag a corpus. allowed is one mapping for all sentences, or a list of one for each."""
    if substates and model.substates is None:
        raise DataError("this model has no substates; train_split makes one that has")
    job = _Job(model, *search_options(model, decode, exact), substates)
    threads = count_threads(threads)
    results: Iterable[list[Tagged]]
    if client is not None:
        from hmmtag._support.cluster import cluster_map

        results = cluster_map(client, _Job.tag, job, _with_rules(model, sents, allowed, LONG_BATCH))
    elif allowed is None and job.in_one_call:
        search = job.beam, job.posterior, threads
        results = (model.decoder.tag_batch(batch, *search) for batch in batches(sents, LONG_BATCH))
    else:
        results = ordered_map(job.tag, _with_rules(model, sents, allowed, BATCH), threads)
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
    threads: int | None = None,
) -> tuple[Ints, Ints]:
    """Return the tag number of every token, and where each sentence starts among them."""
    beam, posterior = search_options(model, decode, exact)
    decoder, threads = model.decoder, count_threads(threads)

    def through_substates(batch: list[Any]) -> tuple[Ints, Ints]:
        lattice = decoder.lattice(batch)[0]
        return _best_substates(model, lattice, beam)[0], np.diff(lattice.sentence_start)

    parts: Iterable[tuple[Ints, Ints]]
    if _Job(model, beam, posterior, False).in_one_call:
        search = beam, posterior, threads
        parts = (decoder.number_batch(batch, *search) for batch in batches(sents, LONG_BATCH))
    else:
        parts = ordered_map(through_substates, batches(sents), threads)
    empty = (np.zeros(0, np.int32), np.zeros(0, np.int64))
    numbers, lengths = map(np.concatenate, zip(empty, *parts, strict=True))
    return numbers, starts(lengths)


def posteriors(
    model: Model, sentences: list[list[str]], allowed: Allowed | None = None
) -> list[list[dict[str, float]]]:
    """Return P(tag | sentence) for the candidates of every token, likeliest first."""
    rules = [number_allowed(model, allowed)] * len(sentences)
    lattice = restrict(model, model.decoder.lattice(sentences)[0], sentences, rules)
    weights = model.decoder.decode(lattice, sentences, 0.0, True)[1]
    order = np.lexsort((-weights, owners(lattice.row_start)))
    tags = [model.tags[tag] for tag in model.state_tag[lattice.candidates["state"][order]].tolist()]
    pairs = list(zip(tags, np.minimum(weights[order], 1.0).tolist(), strict=True))
    tokens = [dict(pairs[a:b]) for a, b in pairwise(lattice.row_start.tolist())]
    return [tokens[a:b] for a, b in pairwise(lattice.sentence_start.tolist())]


def joint_weights(model: Model, candidates: Any) -> Floats:
    """Return P(word, tag) for candidates whose weight is P(word | state)."""
    return candidates["weight"] * model.emissions.prior[candidates["state"]]


def substate_name(tag: str, path: str) -> str:
    """A substate is named after its tag and the splits that led to it, as in NN~010."""
    return f"{tag}~{path}" if path else tag


_Batch = tuple[list[Any], list[AllowedTags | None] | None]


class _Job(NamedTuple):
    """A model and the way to tag with it."""

    model: Model
    beam: float
    posterior: bool
    substates: bool

    @property
    def in_one_call(self) -> bool:
        """Whether the decoder does it all, if no token is restricted."""
        return not self.substates and (self.posterior or self.model.substates is None)

    def tag(self, batch: _Batch) -> list[Tagged]:
        sentences, rules = batch
        if rules is None and self.in_one_call:
            return self.model.decoder.tag_batch(sentences, self.beam, self.posterior)
        return _tag_lattice(self.model, sentences, rules or [], *self[1:])


def _with_rules(
    model: Model,
    sents: Iterable[Any],
    allowed: Allowed | Sequence[Allowed | None] | None,
    size: int,
) -> Iterator[_Batch]:
    if not isinstance(allowed, list | tuple):
        shared = number_allowed(model, allowed)  # type: ignore[arg-type]
        for batch in batches(sents, size):
            yield batch, [shared] * len(batch) if shared else None
        return
    sentences = [tokens for batch in batches(sents) for tokens in batch]
    if len(sentences) != len(allowed):
        raise DataError(f"allowed has {len(allowed)} entries for {len(sentences)} sentences")
    for i in range(0, len(sentences), size):
        rules = [number_allowed(model, own) for own in allowed[i : i + size]]
        yield sentences[i : i + size], rules if any(rules) else None


def _tag_lattice(
    model: Model,
    sentences: list[list[str]],
    rules: list[AllowedTags | None],
    beam: float,
    posterior: bool,
    substates: bool,
) -> list[Tagged]:
    """The general way, for what the one-call kernel does not do."""
    lattice = restrict(model, model.decoder.lattice(sentences)[0], sentences, rules)
    if posterior or model.substates is None:
        numbers = model.decoder.decode(lattice, sentences, beam, posterior)[0]
    else:
        numbers = _best_substates(model, lattice, beam)[0]
    names = [model.tags[number] for number in numbers.tolist()]
    if substates and model.substates:
        tags = model.state_tag[lattice.candidates["state"]]
        chosen = lattice.candidates[tags == numbers[owners(lattice.row_start)]]
        held = Lattice(np.arange(len(chosen) + 1), chosen, lattice.tokens, lattice.sentence_start)
        paths, states = model.substates.members[0].paths, _best_substates(model, held, beam)[1]
        names = [substate_name(tag, paths[s]) for tag, s in zip(names, states, strict=True)]
    return [
        list(zip(sentence, names[start : start + len(sentence)], strict=True))
        for sentence, start in zip(sentences, lattice.sentence_start.tolist(), strict=False)
    ]


def _best_substates(model: Model, lattice: Lattice, beam: float) -> tuple[Ints, Ints]:
    """Return the tags and the substates on the best path through the first member."""
    assert model.substates is not None
    member, profiles = model.substates.members[0], lattice.candidates["profile"]
    widths = member.layout.widths[profiles]
    places = spans(member.layout.start[profiles], widths)
    weights = np.repeat(joint_weights(model, lattice.candidates), widths) * member.ratios(places)
    expanded = Lattice(
        starts(widths)[lattice.row_start],
        make_candidates(weights, member.layout.state[places]),
        lattice.tokens,
        lattice.sentence_start,
    )
    states = passes.viterbi(member.transition_table, expanded, beam=beam * BEAM)[0]
    return owners(member.layout.first)[states].astype(np.int32), states
