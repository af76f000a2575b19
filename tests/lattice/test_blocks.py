"""The block kernel, and the splitting and merging of block models."""

import sys

import numpy as np
import pytest
from brute_force import Paths, as_trigrams, log, sparse_rows
from lattices import BlockCase, lattice_of
from numpy.testing import assert_allclose

from hmmtag._lattice import _dense as blocks
from hmmtag._lattice import _passes as passes
from hmmtag._lattice._layout import CountAccumulator, Lattice, make_candidates
from hmmtag._lattice.blocks import BlockLayout, BlockModel
from hmmtag._util.arrays import starts


def test_only_known_instruction_sets_are_accepted():
    assert not blocks.use_instructions("mmx")
    assert blocks.use_instructions(blocks.INSTRUCTIONS)


def test_narrow_blocks_against_enumeration(instructions):
    random, scores = np.random.default_rng(0), []
    for zeros in [0, 0.3, 0.6] * 10:
        case = BlockCase(random, random.integers(1, 4, size=3).tolist(), zeros)
        sentences = [random.integers(6, size=n).tolist() for n in random.permutation(5)]
        scores += case.check(sentences, case.by_enumeration).tolist()
    assert 0.5 < np.isfinite(scores).mean() < 0.95


def test_every_width_against_matrix_products(instructions):
    random = np.random.default_rng(1)
    for width in range(1, 71):
        case = BlockCase(random, [width, *random.integers(1, 20, size=2).tolist()], 0.2)
        stretches = [0, 0, 0, 0, 1, 1, 3, 0, 0, 2]  # runs of one block are counted together
        case.check([stretches, [0], random.integers(6, size=8).tolist()], case.by_matrices)


def dense_case(random, width, zeros):
    """One block, and rows of one candidate each: what goes several sentences at a time."""
    case = BlockCase(random, [width], zeros)
    assert all(len(blocks) == 1 for blocks, _, _ in case.rows)
    return case


def test_batched_sentences_against_enumeration(instructions):
    random, scores = np.random.default_rng(6), []
    for width, zeros in [(1, 0), (2, 0), (2, 0.5), (3, 0.5), (3, 0.6)]:
        case = dense_case(random, width, zeros)
        sentences = [random.integers(4, size=n).tolist() for n in random.integers(5, size=15)]
        scores += case.check(sentences, case.by_enumeration).tolist()
    assert 0.5 < np.isfinite(scores).mean() < 0.95  # impossible ones stand beside the others


def test_batched_sentences_at_every_width_and_number(instructions):
    random = np.random.default_rng(7)
    for width in [*range(1, 35), 41, 49, 64, 65, 73]:
        case = dense_case(random, width, 0.1)
        lengths = [*random.integers(9, size=width % 14), 60 if width % 8 == 1 else 2]
        case.check([random.integers(4, size=n).tolist() for n in lengths], case.by_matrices)


def test_floats_at_every_width_and_number(instructions):
    random = np.random.default_rng(8)
    for width in [*range(1, 37), 41, 49, 50, 64, 65, 73, 129]:
        case = dense_case(random, width, 0)
        lengths = [*random.integers(9, size=width % 14), *[30] * (6 if width % 8 == 1 else 1)]
        sentences = [random.integers(4, size=n).tolist() for n in lengths]
        case.check(sentences, case.by_matrices, single=True)


def test_floats_keep_tiny_counts_right(instructions):
    random = np.random.default_rng(9)
    case = dense_case(random, 9, 0)
    case.matrix[:9, :9] *= np.where(random.random((9, 9)) < 0.3, 1e-15, 1)
    for profile in case.profiles:
        profile[random.permutation(9)[:3]] *= [1e-36, 1e-42, 1e-70]  # around a float's limit
    accumulator = CountAccumulator(2, case.size, case.profile_start)
    sentences = [random.integers(4, size=n).tolist() for n in random.integers(1, 9, size=20)]
    table = blocks.BlockTable(
        case.matrix, case.first, case.profile_start, np.concatenate(case.profiles)
    )
    exact = CountAccumulator(2, case.size, case.profile_start)
    passes.forward_backward(
        table, lattice_of(case.rows, sentences), counts=accumulator, single=True
    )
    passes.forward_backward(table, lattice_of(case.rows, sentences), counts=exact)
    assert 0 < exact.emissions()[1].min() < 1e-60
    assert_allclose(accumulator.emissions()[1], exact.emissions()[1], rtol=2e-6)
    assert sys.float_info.min / len(sentences) > 0  # the thread has its denormal numbers back


@pytest.mark.parametrize(
    ("length", "weight", "in_floats"), [(200, 1, True), (201, 1, False), (5, 1e-13, False)]
)
def test_long_or_very_unlikely_sentences_get_doubles(length, weight, in_floats):
    case = dense_case(np.random.default_rng(10), 9, 0)
    case.rows[1][1][:] = weight
    lattice, found = lattice_of(case.rows, [[1] + [0] * (length - 1), [2, 3]]), []
    for single in (False, True):
        accumulator = CountAccumulator(2, case.size, case.profile_start)
        scores = passes.forward_backward(case.table, lattice, counts=accumulator, single=single)
        found.append(
            np.concatenate([scores, accumulator.emissions()[1], accumulator.transitions()[1]])
        )
    assert_allclose(*found, rtol=2e-6)
    assert np.array_equal(*found) != in_floats


def random_model(random, widths, zeros=0.0):
    """A model with three symbols for each block: symbol v belongs to block v % blocks."""
    layout = BlockLayout(starts(np.array(widths)), np.tile(np.arange(len(widths)), 3))
    matrix = sparse_rows(random, (layout.n_states + 1,) * 2, zeros)
    emissions = layout.per_state(random.uniform(0.05, 1, layout.start[-1]))
    return BlockModel(layout, matrix, emissions, [""] * layout.n_states)


def lattice_for(model, sentences):
    symbols = np.arange(len(model.layout.block_of))
    return Lattice(
        np.arange(len(symbols) + 1),
        make_candidates(np.ones(len(symbols)), model.layout.block_of, symbols),
        np.concatenate(sentences).astype(np.int32),
        starts(np.array([len(sentence) for sentence in sentences])),
    )


def scores_of(model, sentences):
    return passes.forward_backward(model.table, lattice_for(model, sentences))


def enumerated(model, sentence):
    places = [slice(*model.layout.start[v : v + 2]) for v in sentence]
    columns = [(model.layout.state[place], model.emissions[place]) for place in places]
    return log(Paths(as_trigrams(model.matrix), columns).total)


def assert_normalised(model):
    assert_allclose(model.matrix.sum(axis=1), 1, rtol=1e-12)
    assert_allclose(model.layout.by_state(model.emissions), 1, rtol=1e-12)


@pytest.mark.parametrize("widths", [[1], [3], [1, 2, 3]], ids=str)
@pytest.mark.parametrize("zeros", [0, 0.4])
def test_a_split_without_noise_changes_no_probability_and_merging_undoes_it(widths, zeros):
    random = np.random.default_rng(2)
    for _ in range(5):
        model = random_model(random, widths, zeros)
        n = model.layout.n_states
        sentences = [random.integers(3 * len(widths), size=length) for length in range(1, 6)]
        chosen = np.sort(random.permutation(n)[: random.integers(1, n + 1)])
        split = model.split(chosen, 0.0, random)
        assert split.layout.n_states == n + len(chosen)
        assert_normalised(split)
        expected = [enumerated(model, sentence) for sentence in sentences]
        assert_allclose(scores_of(split, sentences), expected, rtol=1e-12)

        left = chosen + np.arange(len(chosen))
        merged = split.merge(left, left + 1, random.uniform(1, 9, n + len(chosen)))
        assert_allclose(merged.matrix, model.matrix, rtol=1e-12)
        assert_allclose(merged.emissions, model.emissions, rtol=1e-12)
        assert merged.paths == model.paths


def test_noise_parts_the_halves_and_keeps_the_model_normalised():
    random = np.random.default_rng(3)
    split = random_model(random, [2, 1]).split(np.array([1]), 0.3, random)
    assert_normalised(split)
    assert split.paths == ["", "0", "1", ""]
    assert np.abs(split.matrix[1] / split.matrix[2] - 1).max() > 0.01


def merge_losses(model, sentences, left, weights):
    """Return the estimated and the exact loss from merging each state of left with the next."""
    shares = np.full(model.layout.n_states, -1.0)
    shares[left] = weights[left] / (weights[left] + weights[left + 1])
    estimated = passes.merge_losses(model.table, lattice_for(model, sentences), shares)
    assert not np.delete(estimated, left).any()
    apart = scores_of(model, sentences).sum()
    merged = [model.merge(np.array([s]), np.array([s + 1]), weights) for s in left]
    return estimated[left], np.array([apart - scores_of(m, sentences).sum() for m in merged])


def test_the_merge_loss_is_exact_when_a_block_occurs_once_in_a_sentence(instructions):
    random = np.random.default_rng(4)
    for _ in range(10):
        model = random_model(random, [2, 5, 11, 1])
        sentences = [random.permutation(4)[:n] + 4 * random.integers(3) for n in (1, 2, 3, 4, 4)]
        left, weights = np.array([0, 3, 5, 7, 16]), random.uniform(1, 9, 19)
        estimated, exact = merge_losses(model, sentences, left, weights)
        assert np.abs(exact).max() > 1e-3
        assert_allclose(estimated, exact, rtol=0, atol=1e-11)


def test_the_merge_loss_is_close_when_blocks_repeat():
    random = np.random.default_rng(5)
    model = random_model(random, [1] * 6)
    for state, noise in zip(range(5, -1, -1), [0.99, 0.8, 0.6, 0.4, 0.2, 0.0], strict=True):
        model = model.split(np.array([state]), noise, random)
    layout, sentences, visits = model.layout, [], np.zeros(13)
    for _ in range(1000):  # text from the model itself, as after training
        state, sentence = random.choice(13, p=model.matrix[-1]), []
        while state != 12:
            visits[state] += 1
            own = layout.state == state
            sentence.append(random.choice(layout.symbol[own], p=model.emissions[own]))
            state = random.choice(13, p=model.matrix[state])
        sentences.append(np.array(sentence, int))
    estimated, exact = merge_losses(model, sentences, np.arange(0, 12, 2), visits[:12])
    assert exact.max() > 5
    assert np.array_equal(np.argsort(estimated), np.argsort(exact))
    assert_allclose(estimated, exact, rtol=0.1, atol=0.05)
