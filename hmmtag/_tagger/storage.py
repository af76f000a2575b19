"""A tagger's model as the arrays of a model file, and back.

The kernels trust their arguments, so loading checks every index, shape and value that they read.
"""

import copyreg
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._lattice.transitions import Transitions, Trigrams
from hmmtag._loglinear.model import read_loglinear, store_loglinear
from hmmtag._tagger.counts import Counts, Evidence
from hmmtag._tagger.emissions import Emissions
from hmmtag._tagger.model import DECODERS, Model
from hmmtag._tagger.smoothing import estimate_transitions, tag_bigram
from hmmtag._tagger.substates import read_substates, store_substates
from hmmtag._tagger.word_model import read_word_model, store_word_model
from hmmtag._util import container
from hmmtag._util.arrays import Ints, owners, sum_by
from hmmtag._util.checked import CheckedArrays, fields, require_distinct, require_sums, strings
from hmmtag._util.container import Archive, Migration, require
from hmmtag._util.errors import MAX_STATES, MAX_TAGS
from hmmtag._words.dictionary import store_dictionary

KIND = "tagger"


def to_archive(model: Model) -> Archive:
    arrays = {"state_tag": model.state_tag} | _store_transitions(model)
    arrays |= fields("emissions", model.emissions, "row_start states weights unknown prior")
    arrays |= store_word_model(
        model.word_model, [] if model.from_format_1 else model.emissions.words
    )
    arrays |= fields("counts", model.counts, "pairs pair_counts ngrams ngram_counts")
    if model.evidence:
        arrays |= fields("evidence", model.evidence, "opening listed_word listed_tag")
    if model.agreement:
        arrays |= store_loglinear("agreement", model.agreement)
    split_meta, split_arrays = store_substates(model.substates)
    dictionary_meta, dictionary_arrays = store_dictionary(model.dictionary)
    meta = {
        "tags": model.tags,
        "words": model.emissions.words,
        "state_words": model.state_words,
        "order": model.transitions.order,
        "decode": model.decode,
        "suffix_length": model.word_model.suffix_length,
        "unknown_rate": model.emissions.unknown_rate,
        "info": model.info,
        "literal": model.from_format_1,
        "before_format_4": model.before_format_4,
    }
    return Archive(
        KIND, meta | split_meta | dictionary_meta, arrays | split_arrays | dictionary_arrays
    )


def from_archive(archive: Archive) -> Model:
    is_old = archive.version < 4
    archive = archive.migrated(MIGRATIONS)
    meta, read = archive.meta, CheckedArrays(archive)
    tags = strings(meta["tags"], "tags")
    require(0 < len(set(tags)) == len(tags) <= MAX_TAGS, "the tags are repeated, or too many")
    state_words = strings(meta["state_words"], "state_words")
    n_states = len(tags) + len(state_words)
    require(n_states <= MAX_STATES, "there are too many states")
    state_tag = read.indices("state_tag", np.int32, len(tags), n_states)
    require((state_tag[: len(tags)] == np.arange(len(tags))).all(), "a plain state is misplaced")
    order = meta["order"]
    require(type(order) is int and order in (2, 3), "the order is neither 2 nor 3")
    require(meta["decode"] in DECODERS, "the decoder is unknown")
    require(meta["decode"] == "posterior" or not meta["paths"], "substates need posteriors")

    emissions = _read_emissions(read, state_tag, len(tags))
    counts = _read_counts(read, order, n_states + 1, len(emissions.words))
    agreement = None
    if "agreement.keys" in read.names:
        agreement = read_loglinear(read, "agreement", len(tags) + 1)
    if "bigram" in read.names:
        transitions = _read_transitions(read, n_states + 1, order)
    else:
        transitions = estimate_transitions(
            counts, emissions.prior, state_tag, "witten-bell", by_parts=tag_bigram(agreement, tags)
        )
        require(np.isfinite(transitions.bigram).all(), "the counts give no transitions")
    model = Model(
        tags=tuple(tags),
        state_tag=state_tag,
        state_words=state_words,
        transitions=transitions,
        emissions=emissions,
        word_model=read_word_model(read, len(tags), emissions.words),
        counts=counts,
        substates=read_substates(read, state_tag[emissions.states], len(tags)),
        decode=meta["decode"],
        info=_check_info(meta["info"]),
        evidence=_read_evidence(read, len(emissions.words), len(tags)),
        agreement=agreement,
        from_format_1=bool(meta["literal"]),
        before_format_4=is_old or meta.get("before_format_4") is True,
    )
    model.decoder  # noqa: B018 (built here, so that any refusal names the file)
    return model


def model_to_bytes(model: Model) -> bytes:
    return to_archive(model).to_bytes()


def model_from_bytes(data: bytes) -> Model:
    with container.unpacked(data, KIND) as archive:
        return from_archive(archive)


# A model is pickled as its file, since its compiled tables cannot be.
copyreg.pickle(Model, lambda model: (model_from_bytes, (model_to_bytes(model),)))


def _from_version_1(archive: Archive) -> Archive:
    """Version 1 normalised words only to NFC, and had no word model without case."""
    return Archive(archive.kind, {**archive.meta, "literal": True}, archive.arrays)


# MIGRATIONS[v] turns the contents of version v into those of version v + 1.
MIGRATIONS: dict[int, Migration] = {1: _from_version_1}


def _store_transitions(model: Model) -> dict[str, NDArray[Any]]:
    """Return no arrays if the counts give just these transitions, under the default smoothing."""
    arrays = _arrays(model.transitions)
    if model.from_format_1 or model.info["options"].get("smoothing") != "witten-bell":
        return arrays
    by_parts = tag_bigram(model.agreement, model.tags)
    derived = _arrays(
        estimate_transitions(
            model.counts, model.emissions.prior, model.state_tag, "witten-bell", by_parts=by_parts
        )
    )
    same = all(np.array_equal(derived.get(name, ()), array) for name, array in arrays.items())
    return {} if same else arrays


def _arrays(transitions: Transitions) -> dict[str, NDArray[Any]]:
    arrays = {"bigram": transitions.bigram}
    if transitions.trigrams:
        arrays |= fields("trigrams", transitions.trigrams, "contexts backoff start followers extra")
    return arrays


def _read_transitions(read: CheckedArrays, size: int, order: int) -> Transitions:
    bigram = read.matrix("bigram", size)
    if order == 2:
        return Transitions(bigram)
    contexts = read.rising("trigrams.contexts", size * size)
    followers = read.indices("trigrams.followers", np.int32, size)
    start = read.starts("trigrams.start", len(contexts), len(followers))
    require_distinct(start, followers, size, "trigrams")
    backoff = read.probabilities("trigrams.backoff", len(contexts), low=1e-100)
    extra = read.probabilities("trigrams.extra", len(followers))
    require_sums(backoff + sum_by(owners(start), extra, len(contexts)), "trigrams")
    return Transitions(bigram, Trigrams(contexts, backoff, start, followers, extra))


def _read_emissions(read: CheckedArrays, state_tag: Ints, n_tags: int) -> Emissions:
    words, n_states = strings(read.meta["words"], "words"), len(state_tag)
    require(len(set(words)) == len(words), "a word is repeated")
    states = read.indices("emissions.states", np.int32, n_states)
    row_start = read.starts("emissions.row_start", len(words), len(states))
    require_distinct(row_start, state_tag[states], n_tags, "emissions")
    unknown = read.probabilities("emissions.unknown", n_states)
    require(unknown.any() and not unknown[n_tags:].any(), "unknown words have no plain state")
    unknown_rate = read.meta["unknown_rate"]
    require(type(unknown_rate) is float and 1e-100 <= unknown_rate <= 1, "bad unknown_rate")
    weights = read.probabilities("emissions.weights", len(states), low=1e-200)
    prior = read.probabilities("emissions.prior", n_states, low=1e-100)
    return Emissions(words, row_start, states, weights, unknown, prior, unknown_rate)


def _read_counts(read: CheckedArrays, order: int, size: int, n_words: int) -> Counts:
    pairs = read.rising("counts.pairs", n_words * size)
    require((pairs % size < size - 1).all(), "the boundary emits a word")
    ngrams = read.rising("counts.ngrams", size**order)
    require(len(pairs), "the counts are empty")
    pair_counts = read.values("counts.pair_counts", 0, 1e100, len(pairs))
    ngram_counts = read.values("counts.ngram_counts", 1e-200, 1e100, len(ngrams))
    return Counts(order, size, pairs, pair_counts, ngrams, ngram_counts)


def _read_evidence(read: CheckedArrays, n_words: int, n_tags: int) -> Evidence | None:
    if "evidence.opening" not in read.names:
        return None
    word = read.indices("evidence.listed_word", np.int64, n_words)
    tag = read.indices("evidence.listed_tag", np.int64, n_tags, len(word))
    return Evidence(read.values("evidence.opening", 0, 1e100, n_words), word, tag)


def _check_info(info: Any) -> dict[str, Any]:
    require(isinstance(info, dict), "info is malformed")
    types = {"trainer": str, "options": dict, "column": str | None, "history": list}
    for name, expected in {**types, "tokens": int, "sentences": int}.items():
        require(isinstance(info[name], expected), f"info has a malformed {name}")
    require(all(isinstance(record, dict) for record in info["history"]), "history is malformed")
    return info
