"""A tagger's model as the arrays of a model file, and back.

The kernels trust their arguments, so loading checks every index, shape and value that they read.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hmmtag._limits import MAX_STATES, MAX_TAGS
from hmmtag._model import storage
from hmmtag._model.arrays import Floats, Ints, owners, sum_by
from hmmtag._model.blocks import Layout
from hmmtag._model.counts import Counts
from hmmtag._model.emissions import Emissions
from hmmtag._model.model import DECODERS, Model
from hmmtag._model.storage import Archive, require
from hmmtag._model.substates import Member, Substates
from hmmtag._model.transitions import Transitions, Trigrams
from hmmtag._model.word_model import MAX_SUFFIX_LENGTH, WordModel

KIND = "tagger"


def save_model(model: Model, path: storage.Path) -> None:
    to_archive(model).save(path)


def load_model(path: storage.Path) -> Model:
    with storage.opened(path, KIND) as archive:
        return from_archive(archive)


def model_to_bytes(model: Model) -> bytes:
    return to_archive(model).to_bytes()


def model_from_bytes(data: bytes) -> Model:
    with storage.unpacked(data, KIND) as archive:
        return from_archive(archive)


def to_archive(model: Model) -> Archive:
    arrays = {"state_tag": model.state_tag, "bigram": model.transitions.bigram}

    def add(prefix: str, part: object, names: str) -> None:
        arrays.update({f"{prefix}.{name}": getattr(part, name) for name in names.split()})

    add("emissions", model.emissions, "row_start states weights unknown prior")
    add("word_model", model.word_model, "tags known_keys known_tags keys start labels weights")
    add("counts", model.counts, "pairs pair_counts ngrams ngram_counts")
    if model.transitions.trigrams:
        add("trigrams", model.transitions.trigrams, "contexts backoff start followers extra")
    members = model.substates.members if model.substates else ()
    if members:
        add("substates", model.substates, "profile_tag profile_of class_keys class_profiles")
    for number, member in enumerate(members):
        add(f"member{number}", member, "matrix shares prior")
        add(f"member{number}", member.layout, "first")
    meta = {
        "tags": model.tags,
        "words": model.emissions.words,
        "state_words": model.state_words,
        "order": model.transitions.order,
        "decode": model.decode,
        "suffix_length": model.word_model.suffix_length,
        "unknown_rate": model.emissions.unknown_rate,
        "paths": [member.paths for member in members],
        "base_power": model.substates.base_power if model.substates else 1.0,
        "info": model.info,
    }
    return Archive(KIND, meta, arrays)


def from_archive(archive: Archive) -> Model:
    meta, read = archive.meta, _Reader(archive)
    tags = _strings(meta["tags"], "tags")
    require(0 < len(set(tags)) == len(tags) <= MAX_TAGS, "the tags are repeated, or too many")
    state_words = _strings(meta["state_words"], "state_words")
    n_states = len(tags) + len(state_words)
    require(n_states <= MAX_STATES, "there are too many states")
    state_tag = read.indices("state_tag", np.int32, len(tags), n_states)
    require((state_tag[: len(tags)] == np.arange(len(tags))).all(), "a plain state is misplaced")
    order = meta["order"]
    require(type(order) is int and order in (2, 3), "the order is neither 2 nor 3")
    require(meta["decode"] in DECODERS, "the decoder is unknown")
    require(meta["decode"] == "posterior" or not meta["paths"], "substates need posteriors")

    emissions = _read_emissions(read, state_tag, len(tags))
    model = Model(
        tags=tuple(tags),
        state_tag=state_tag,
        state_words=state_words,
        transitions=_read_transitions(read, n_states + 1, order),
        emissions=emissions,
        word_model=_read_word_model(read, len(tags)),
        counts=_read_counts(read, order, n_states + 1, len(emissions.words)),
        substates=_read_substates(read, state_tag[emissions.states], len(tags)),
        decode=meta["decode"],
        info=_check_info(meta["info"]),
    )
    model.decoder  # noqa: B018 (built here, so that any refusal names the file)
    return model


class _Reader:
    """Arrays from an archive, each checked for what its use assumes."""

    def __init__(self, archive: Archive):
        self.meta, self.array = archive.meta, archive.array

    def values(
        self, name: str, low: float, high: float, *shape: int | None, dtype: DTypeLike = np.float64
    ) -> NDArray[Any]:
        array = self.array(name, dtype, *shape)
        within = not array.size or low <= array.min() <= array.max() <= high  # False for NaN
        require(within, f"the array {name} has a value out of range")
        return array

    def probabilities(self, name: str, *shape: int | None, low: float = 0) -> Floats:
        return self.values(name, low, 1 + 1e-6, *shape)

    def indices(self, name: str, dtype: DTypeLike, limit: int, length: int | None = None) -> Ints:
        return self.values(name, 0, limit - 1, length, dtype=dtype)

    def rising(self, name: str, limit: int) -> Ints:
        array = self.indices(name, np.int64, limit)
        require((np.diff(array) > 0).all(), f"the array {name} is out of order")
        return array

    def starts(self, name: str, rows: int, total: int) -> Ints:
        array = self.rising(name, total + 1)
        sound = len(array) == rows + 1 and array[0] == 0 and array[-1] == total
        require(sound, f"the array {name} does not span its rows")
        return array

    def keys(self, name: str) -> NDArray[np.uint64]:
        return self.values(name, 1, 2**64, None, dtype=np.uint64)

    def matrix(self, name: str, size: int) -> Floats:
        matrix = self.probabilities(name, size, size)
        _require_sums(matrix.sum(axis=1), name)
        require((matrix[:-1] > 0).all() and (matrix[-1, :-1] > 0).all(), f"{name} has a zero")
        return matrix


def _require_sums(totals: Floats, name: str) -> None:
    require((abs(totals - 1) < 1e-4).all(), f"the probabilities of {name} do not sum to one")


def _require_distinct(start: Ints, values: Ints, limit: int, name: str) -> None:
    keys = owners(start) * limit + values
    require((np.diff(keys) > 0).all(), f"a row of {name} is out of order")


def _strings(value: Any, name: str) -> list[str]:
    require(type(value) is list and set(map(type, value)) <= {str}, f"{name} is not text")
    return value


def _read_transitions(read: _Reader, size: int, order: int) -> Transitions:
    bigram = read.matrix("bigram", size)
    if order == 2:
        return Transitions(bigram)
    contexts = read.rising("trigrams.contexts", size * size)
    followers = read.indices("trigrams.followers", np.int32, size)
    start = read.starts("trigrams.start", len(contexts), len(followers))
    _require_distinct(start, followers, size, "trigrams")
    backoff = read.probabilities("trigrams.backoff", len(contexts), low=1e-100)
    extra = read.probabilities("trigrams.extra", len(followers))
    _require_sums(backoff + sum_by(owners(start), extra, len(contexts)), "trigrams")
    return Transitions(bigram, Trigrams(contexts, backoff, start, followers, extra))


def _read_emissions(read: _Reader, state_tag: Ints, n_tags: int) -> Emissions:
    words, n_states = _strings(read.meta["words"], "words"), len(state_tag)
    require(len(set(words)) == len(words), "a word is repeated")
    states = read.indices("emissions.states", np.int32, n_states)
    row_start = read.starts("emissions.row_start", len(words), len(states))
    _require_distinct(row_start, state_tag[states], n_tags, "emissions")
    unknown = read.probabilities("emissions.unknown", n_states)
    require(unknown.any() and not unknown[n_tags:].any(), "unknown words have no plain state")
    unknown_rate = read.meta["unknown_rate"]
    require(type(unknown_rate) is float and 1e-100 <= unknown_rate <= 1, "bad unknown_rate")
    weights = read.probabilities("emissions.weights", len(states), low=1e-200)
    prior = read.probabilities("emissions.prior", n_states, low=1e-100)
    return Emissions(words, row_start, states, weights, unknown, prior, unknown_rate)


def _read_word_model(read: _Reader, n_tags: int) -> WordModel:
    tags = read.indices("word_model.tags", np.int32, n_tags)
    require(len(tags) and (np.diff(tags) > 0).all(), "the word model's tags are out of order")
    suffix_length = read.meta["suffix_length"]
    sound = type(suffix_length) is int and 0 <= suffix_length <= MAX_SUFFIX_LENGTH
    require(sound, "bad suffix_length")
    known_keys, keys = read.keys("word_model.known_keys"), read.keys("word_model.keys")
    known_tags = read.indices("word_model.known_tags", np.int64, 1 << 32, len(known_keys))
    labels = read.indices("word_model.labels", np.int32, len(tags))
    start = read.starts("word_model.start", len(keys), len(labels))
    _require_distinct(start, labels, len(tags), "the word model")
    weights = read.values("word_model.weights", -1e6, 1e6, len(labels), dtype=np.float32)
    return WordModel(tags, suffix_length, known_keys, known_tags, keys, start, labels, weights)


def _read_counts(read: _Reader, order: int, size: int, n_words: int) -> Counts:
    pairs = read.rising("counts.pairs", n_words * size)
    require((pairs % size < size - 1).all(), "the boundary emits a word")
    ngrams = read.rising("counts.ngrams", size**order)
    require(len(pairs), "the counts are empty")
    pair_counts = read.values("counts.pair_counts", 0, 1e100, len(pairs))
    ngram_counts = read.values("counts.ngram_counts", 1e-200, 1e100, len(ngrams))
    return Counts(order, size, pairs, pair_counts, ngrams, ngram_counts)


def _read_substates(read: _Reader, candidate_tag: Ints, n_tags: int) -> Substates | None:
    if read.meta["paths"] == []:
        return None
    profile_tag = read.indices("substates.profile_tag", np.int32, n_tags)
    require(np.array_equal(profile_tag[:n_tags], np.arange(n_tags)), "a tag has no profile")
    n_profiles = len(profile_tag)
    profile_of = read.indices("substates.profile_of", np.int32, n_profiles, len(candidate_tag))
    require((profile_tag[profile_of] == candidate_tag).all(), "a word has another tag's profile")
    class_keys = read.keys("substates.class_keys")
    class_profiles = read.indices("substates.class_profiles", np.int64, n_profiles, len(class_keys))

    members = []
    for number, paths in enumerate(read.meta["paths"]):
        name, n_states = f"member{number}", len(_strings(paths, "paths"))
        require(n_states <= MAX_STATES, "there are too many substates")
        require(all(len(path) < 64 and not path.strip("01") for path in paths), "a bad path")
        layout = Layout(read.starts(f"{name}.first", n_tags, n_states), profile_tag)
        shares = read.values(f"{name}.shares", 0, 1.001, int(layout.start[-1]), dtype=np.float32)
        _require_sums(np.add.reduceat(shares, layout.start[:-1]), f"{name}.shares")
        matrix = read.matrix(f"{name}.matrix", n_states + 1)
        prior = read.probabilities(f"{name}.prior", n_states, low=1e-100)
        members.append(Member(layout, matrix, shares, prior, paths))
    require(members, "there are no members")
    base_power = read.meta["base_power"]
    require(type(base_power) is float and 0 <= base_power <= 1, "bad base_power")
    return Substates(
        tuple(members), profile_tag, profile_of, class_keys, class_profiles, base_power
    )


def _check_info(info: Any) -> dict[str, Any]:
    require(isinstance(info, dict), "info is malformed")
    types = {"trainer": str, "options": dict, "column": str | None, "history": list}
    for name, expected in {**types, "tokens": int, "sentences": int}.items():
        require(isinstance(info[name], expected), f"info has a malformed {name}")
    require(all(isinstance(record, dict) for record in info["history"]), "history is malformed")
    return info
