"""A bigram model whose states come in blocks, and how its states split and merge."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hmmtag._lattice._dense import BlockTable
from hmmtag._util.arrays import Floats, Ints, normalised, owners, spans, starts, sum_by


@dataclass(frozen=True, eq=False)
class BlockLayout:
    """Which states can emit which symbols, and so where a flat array keeps their values.

    Block k holds the states first[k] <= s < first[k + 1]. Symbol v is emitted by the states
    of block block_of[v] alone: a tagged word by its tag's substates, say. A dense model has
    one block.
    """

    first: Ints
    block_of: Ints

    @property
    def n_states(self) -> int:
        return int(self.first[-1])

    @cached_property
    def widths(self) -> Ints:
        """How many values each symbol has."""
        return np.diff(self.first)[self.block_of].astype(np.int64)

    @cached_property
    def start(self) -> Ints:
        """Where each symbol's values start."""
        return starts(self.widths)

    @cached_property
    def state(self) -> Ints:
        """The state of each value."""
        return spans(self.first[self.block_of], self.widths)

    @cached_property
    def symbol(self) -> Ints:
        """The symbol of each value."""
        return owners(self.start)

    def by_state(self, values: Floats) -> Floats:
        """Sum over symbols."""
        if len(self.first) == 2:
            return values.reshape(-1, self.n_states).sum(axis=0)
        return sum_by(self.state, values, self.n_states)

    def per_state(self, values: Floats) -> Floats:
        """Scale values so that each state's sum to one."""
        totals = np.maximum(self.by_state(values), 1e-300)
        if len(self.first) == 2:
            return (values.reshape(-1, self.n_states) / totals).ravel()
        return values / totals[self.state]

    def per_symbol(self, values: Floats) -> Floats:
        """Scale values so that each symbol's sum to one."""
        return values / np.repeat(np.add.reduceat(values, self.start[:-1]), self.widths)

    def place(self, symbol: Ints, state: Ints) -> Ints:
        """Where the value of a symbol and a state is."""
        return self.start[symbol] + state - self.first[self.block_of[symbol]]


@dataclass(frozen=True, eq=False)
class BlockModel:
    """matrix[b, c] is P(c | b), with the boundary last; emissions holds P(symbol | state).

    paths[s] spells the splits that led to state s, as in "" (never split) or "010".
    """

    layout: BlockLayout
    matrix: Floats
    emissions: Floats
    paths: list[str]

    @cached_property
    def table(self) -> BlockTable:
        """The same model, for the kernels."""
        return BlockTable(self.matrix, self.layout.first, self.layout.start, self.emissions)

    def __reduce__(self) -> tuple[Any, ...]:
        layout = BlockLayout(self.layout.first, self.layout.block_of)  # without what is cached
        return BlockModel, (layout, self.matrix, self.emissions, self.paths)

    def split(
        self,
        states: Ints,
        noise: float,
        random: "np.random.Generator",
        *,
        emissions_only: bool = False,
    ) -> "BlockModel":
        """Replace each of the states by two neighbours, which share the ways into it.

        Without noise, no sequence changes its probability. Noise scales each probability that
        involves a new state by a random factor within 1 - noise and 1 + noise.
        """
        copies = np.ones(len(self.matrix), np.int64)
        copies[states] = 2
        parent = np.repeat(np.arange(len(copies)), copies)
        is_new = copies[parent] == 2
        layout = BlockLayout(starts(copies)[self.layout.first], self.layout.block_of)
        matrix = self.matrix[np.ix_(parent, parent)] / copies[parent]
        emissions = self.emissions[self.layout.place(layout.symbol, parent[layout.state])]
        if noise:
            if not emissions_only:
                touched = is_new | is_new[:, None]
                matrix *= 1 + noise * random.uniform(-1, 1, matrix.shape) * touched
            emissions *= 1 + noise * random.uniform(-1, 1, len(emissions)) * is_new[layout.state]
            matrix, emissions = normalised(matrix, 0.0), layout.per_state(emissions)
        paths = [
            path + half
            for path, n in zip(self.paths, copies, strict=False)
            for half in (("0", "1") if n == 2 else ("",))
        ]
        return BlockModel(layout, matrix, emissions, paths)

    def merge(self, left: Ints, right: Ints, weights: Floats) -> "BlockModel":
        """Fold each state of right into the state of left, which is earlier in the same block.

        The ways in are added. The ways out and the emissions are averaged, by the weights
        of the states.
        """
        size = len(self.matrix)
        kept = np.ones(size, np.int64)
        kept[right] = 0
        number = starts(kept)
        new, new_size = number[:-1].copy(), int(number[-1])
        new[right] = new[left]
        weights = np.append(weights, 1.0) + 1e-300
        share = weights / sum_by(new, weights, new_size)[new]

        cells = (new[:, None] * new_size + new).ravel()
        matrix = sum_by(cells, (share[:, None] * self.matrix).ravel(), new_size**2)
        old, layout = self.layout, BlockLayout(number[self.layout.first], self.layout.block_of)
        emissions = sum_by(
            layout.place(old.symbol, new[old.state]),
            share[old.state] * self.emissions,
            int(layout.start[-1]),
        )
        paths = list(self.paths)
        for state in left:
            paths[state] = paths[state][:-1]
        paths = [path for path, keep in zip(paths, kept, strict=False) if keep]
        return BlockModel(layout, matrix.reshape(new_size, new_size), emissions, paths)
