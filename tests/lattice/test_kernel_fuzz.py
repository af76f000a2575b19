"""Seeded random shapes and extreme weights. HMMTAG_FUZZ_ROUNDS makes the tests longer."""

import numpy as np
from brute_force import FUZZ_ROUNDS, log
from lattices import BlockCase, CellCase, lattice_of
from numpy.testing import assert_allclose

from hmmtag._lattice import _passes as passes
from hmmtag._lattice._sparse import best_paths


def test_cells():
    random = np.random.default_rng(10)
    for _ in range(FUZZ_ROUNDS // 2):
        case = CellCase(random, int(random.integers(2, 4)), random.choice([0, 0.2, 0.9]), 20)
        logs, accumulator = bool(random.integers(2)), case.accumulator()
        scores = passes.forward_backward(case.table, case.lattice, counts=accumulator, logs=logs)
        assert_allclose(scores, [log(paths.total) for paths in case.paths], rtol=0, atol=1e-9)
        expected = case.of_order(sum(paths.triples() for paths in case.paths))
        assert_allclose(case.read(accumulator)[1], expected, rtol=1e-9)

        # Weights at the ends of a double's range may lose paths, but never leave the lattice.
        sizes = [0, 5e-324, 1e-300, 1e-150, 1, 1, 1, 1e150, 1e308]
        rows = [(states, random.choice(sizes, len(states))) for states, _ in case.rows]
        tokens = random.integers(5, size=random.integers(60))
        lattice, beam = lattice_of(rows, [tokens]), random.choice([0, 1e-3, 1])
        options = {"beam": beam, "logs": logs}
        passes.forward_backward(case.table, lattice, counts=case.accumulator(), **options)
        best = passes.viterbi(case.table, lattice, counts=case.accumulator(), **options)[0]
        for states in [best, *(path for path, _ in best_paths(case.table, lattice, 5))]:
            assert all(s in rows[t][0] for s, t in zip(states, tokens, strict=True))


def test_blocks(instructions):
    random = np.random.default_rng(11)
    for _ in range(FUZZ_ROUNDS // 6):
        widths = random.integers(1, random.choice([3, 10, 71]), size=random.integers(1, 5))
        case = BlockCase(random, widths.tolist(), random.choice([0, 0.3, 0.9]))
        sentences = [random.integers(len(case.rows), size=random.integers(12)) for _ in range(3)]
        case.check(sentences, case.by_matrices)

        shares = random.random(case.size - 1)
        shares[case.first[1:] - 1] = -1  # the last state of a block starts no pair
        losses = passes.merge_losses(case.table, lattice_of(case.rows, sentences), shares)
        assert np.isfinite(losses).all()
        assert not losses[shares < 0].any()
