"""The public class `HMM`, and its stored form."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from hmmtag._formats.numbered import Shard
from hmmtag._hmm.em import History, progress_bar
from hmmtag._hmm.learning import EMOptions, grow, random_tables, trainable
from hmmtag._hmm.recursions import ExpectedCounts, Recursions, by_parameter
from hmmtag._hmm.split_merge import Schedule
from hmmtag._hmm.tables import (
    Name,
    Names,
    Probabilities,
    after_merge,
    as_lists,
    as_names,
    as_paths,
    check_tables,
    from_paths,
    keys_of,
    symbols_in,
)
from hmmtag._lattice.sampling import chooser, walk
from hmmtag._util.arrays import Floats, as_floats, as_list, as_sequences, log
from hmmtag._util.container import Archive, Path, require, unpacked
from hmmtag._util.errors import MAX_STATES, DataError
from hmmtag._util.options import check_choice, check_float, check_int
from hmmtag._util.threads import count_threads

if TYPE_CHECKING:
    from hmmtag._hmm.trellis import Trellis

KIND = "hmm"  # of a model file

Table = ArrayLike | Mapping[Any, Any]  # a table, by position or by name
Symbols = ArrayLike | Iterable[Name]


class HMM:
    """A hidden Markov model over discrete symbols. It never changes once made.

    Each table is an array, a list, or a dict by name in which a missing entry is zero. Where
    states or symbols have names, all methods take and return those. Otherwise they are numbers
    from 0.

    Args:
        start: start[i] is P(the first state is i).
        transitions: transitions[i][j] is P(the next state is j | state i).
        emissions: emissions[i][v] is P(symbol v | state i).
        end: end[i] is P(stop | state i), and sums to one together with transitions[i]. Without
            it, probabilities are those of a sequence given its length.
        states: A string or integer to name each state. Dicts supply their keys by default.
        symbols: The same for each symbol.
        incomplete: Accept rows that sum to less than one, as in a textbook exercise that shows
            part of a larger model. The figures are used as they stand.

    Raises:
        DataError: If a shape is wrong, or a row is not a distribution.

    Example:
        >>> from hmmtag import HMM
        >>> hmm = HMM(
        ...     start={"V": 0.3, "N": 0.7},
        ...     transitions={"V": {"V": 0.3, "N": 0.7}, "N": {"V": 0.9, "N": 0.1}},
        ...     emissions={"V": {"fish": 0.4, "swim": 0.6}, "N": {"fish": 1.0}},
        ... )
        >>> hmm.viterbi(["fish", "fish"])[0]
        ['N', 'V']
    """

    __module__ = "hmmtag"

    def __init__(
        self,
        start: Table,
        transitions: Table,
        emissions: Table,
        end: Table | None = None,
        *,
        states: Iterable[Name] | None = None,
        symbols: Iterable[Name] | None = None,
        incomplete: bool = False,
    ):
        if states is None and isinstance(emissions, Mapping):
            states = list(emissions)
        if symbols is None and isinstance(emissions, Mapping):
            symbols = keys_of(emissions.values())
        states = None if states is None else as_names("states", states)
        symbols = None if symbols is None else as_names("symbols", symbols)
        tables = check_tables(
            as_lists("start", start, states),
            as_lists("transitions", transitions, states, states),
            as_lists("emissions", emissions, states, symbols),
            as_lists("end", end, states),
            incomplete=incomplete,
        )
        n, n_symbols = tables.emissions.shape
        self._set(tables, Names("states", n, states), Names("symbols", n_symbols, symbols), [])

    @staticmethod
    def learn(
        sequences: Iterable[Symbols],
        states: int | Iterable[Name],
        *,
        symbols: Iterable[Name] | None = None,
        end: bool = False,
        restarts: int = 10,
        seed: int = 0,
        iterations: int = 100,
        tolerance: float = 1e-6,
        pseudocount: float = 0.0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> "HMM":
        """Fit a model to sequences, given only how many states it should have.

        Baum-Welch finds a local optimum. So it is run from several random models, and the
        result that makes the sequences likeliest is kept.

        Args:
            sequences: Lists of strings, or of numbers from 0.
            states: Their number, or their names.
            symbols: The names of all symbols. By default these are the strings in the
                sequences, sorted, or the numbers up to the largest.
            end: Whether to learn where sequences stop, too.
            restarts: How many random models to start from.
            seed: The same seed gives the same model.
            iterations: As for `fit`.
            tolerance: As for `fit`.
            pseudocount: As for `fit`.
            threads: As for `fit`.
            progress: As for `fit`.

        Returns:
            The best model, with the `history` of its own run.

        Example:
            >>> from hmmtag import HMM
            >>> hmm = HMM.learn([list("banana"), list("potato")], 2)
            >>> consonant, vowel = hmm.viterbi("ba")[0]
            >>> [s for s, p in zip(hmm.symbols, hmm.emissions[vowel]) if p > 0.01]
            ['a', 'o']
        """
        if isinstance(states, Integral) or not isinstance(states, Iterable):
            names = Names("states", check_int("states", states, 1, MAX_STATES))
        else:
            given = as_names("states", states)
            n = check_int("the number of states", len(given), 1, MAX_STATES)
            names = Names("states", n, given)
        check_choice("end", end, (False, True))
        restarts = check_int("restarts", restarts, 1)
        random = np.random.default_rng(check_int("seed", seed))
        em = EMOptions(iterations, "baum-welch", tolerance, pseudocount, count_threads(threads))
        alphabet, shard = symbols_in(sequences, symbols)
        shard = trainable(shard)
        with progress_bar("EM", restarts * em.iterations, progress) as tick:
            guesses = (
                random_tables(names.size, alphabet.size, shard, end, random)
                for _ in range(restarts)
            )
            runs = (em.run(guess, shard, tick) for guess in guesses)
            run = max(runs, key=lambda run: Recursions(run.best).log_likelihoods(shard).sum())
        return _make(run.best, names, alphabet, run.history)

    @property
    def start(self) -> Floats:
        """start[i] is P(the first state is i). Like the other tables, a read-only array."""
        return self._tables.start

    @property
    def transitions(self) -> Floats:
        """transitions[i, j] is P(the next state is j | state i)."""
        return self._tables.transitions

    @property
    def emissions(self) -> Floats:
        """emissions[i, v] is P(symbol v | state i)."""
        return self._tables.emissions

    @property
    def end(self) -> Floats | None:
        """end[i] is P(stop | state i). None for a model without an end state."""
        return self._tables.end

    @property
    def states(self) -> tuple[Any, ...]:
        """The names of the states, or else their numbers, in the order of the tables."""
        return tuple(self._states.all)

    @property
    def symbols(self) -> tuple[Any, ...]:
        """The names of the symbols, or else their numbers, in the order of `emissions`."""
        return tuple(self._symbols.all)

    @property
    def history(self) -> History:
        """A dict for each iteration of the training that made this model.

        Each has `iteration` and the `log_likelihood` going into it. `grow` adds `round`,
        `phase` and `states`.
        """
        return [dict(record) for record in self._history]

    def viterbi(self, symbols: Symbols) -> tuple[list[Any], float]:
        """Find the likeliest states behind a sequence.

        Args:
            symbols: The sequence. If all names are single characters, a string will do.

        Returns:
            The states, and the natural log of P(symbols, states). For an impossible sequence
            these are [] and -inf.

        Example:
            >>> from hmmtag import HMM
            >>> hmm = HMM([1, 0], [[0.5, 0.5], [0, 1]], [[0.9, 0.1], [0.2, 0.8]])
            >>> states, log_probability = hmm.viterbi([0, 1])
            >>> states, round(log_probability, 3)
            ([0, 1], -1.022)
        """
        states, score = self._recursions.viterbi(self._symbols.shard([symbols]))
        return self._states.of(states), score

    def log_likelihood(self, symbols: Symbols) -> float:
        """Sum the probability of a sequence over all paths, by the forward algorithm.

        Args:
            symbols: The sequence.

        Returns:
            The natural log of P(symbols), which is -inf for an impossible sequence.

        Example:
            >>> from hmmtag import HMM
            >>> round(HMM([1], [[1]], [[0.5, 0.5]]).log_likelihood([0, 1]), 3)
            -1.386
        """
        return float(self._recursions.log_likelihoods(self._symbols.shard([symbols]))[0])

    def log_joint(self, symbols: Symbols, states: Symbols | None = None) -> float:
        """Multiply the probabilities along one path.

        Args:
            symbols: The sequence. Without `states`, (symbol, state) pairs, as a tagger takes.
            states: The state behind each symbol.

        Returns:
            The natural log of P(symbols, states), which is -inf for an impossible path.

        Example:
            >>> from hmmtag import HMM
            >>> hmm = HMM([1, 0], [[0.5, 0.5], [0, 1]], [[0.9, 0.1], [0.2, 0.8]])
            >>> round(hmm.log_joint([0, 1], [0, 1]), 3), hmm.log_joint([(0, 1), (1, 1)])
            (-1.022, -inf)
        """
        if states is None:
            pairs: list[Any] = as_list("symbols", cast("Any", symbols))
            if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
                raise TypeError("log_joint needs the states too, or (symbol, state) pairs")
            symbols, states = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        emitted, path = self._symbols.shard([symbols]).tokens, self._states.shard([states]).tokens
        if len(path) != len(emitted):
            raise DataError(f"there are {len(path)} states for {len(emitted)} symbols")
        visited = np.pad(path, 1, constant_values=self._states.size)  # from boundary to boundary
        steps = self._tables.matrix[visited[:-1], visited[1:]]
        return float(log(steps).sum() + log(self.emissions[path, emitted]).sum())

    def posteriors(self, symbols: Symbols) -> Floats:
        """Find how likely each state is at each position, by forward-backward.

        Args:
            symbols: The sequence.

        Returns:
            P(state | symbols), in shape (length, states). All zero for an impossible sequence.

        Example:
            >>> from hmmtag import HMM
            >>> hmm = HMM([1, 0], [[0.5, 0.5], [0, 1]], [[0.9, 0.1], [0.2, 0.8]])
            >>> hmm.posteriors([0, 1]).round(3).tolist()
            [[1.0, 0.0], [0.111, 0.889]]
        """
        return self._recursions.posteriors(self._symbols.shard([symbols]))

    def trellis(self, symbols: Symbols) -> "Trellis":
        """Work out the textbook's tables for a sequence, to read, print or plot.

        Args:
            symbols: The sequence, which must not be empty.

        Returns:
            An object with the arrays `alpha`, `beta`, `delta`, `psi`, `gamma` and `xi`, by
            position and state. Printing it shows them all, and `plot()` draws it.

        Example:
            >>> from hmmtag import HMM
            >>> tables = [1, 0], [[0.5, 0.5], [0, 1]], [[0.9, 0.1], [0.2, 0.8]]
            >>> print(HMM(*tables, states="AB", symbols="xy").trellis("xy").table("alpha"))
            alpha: P(the symbols up to here, this state)
                      A     B
            0  x    0.9     0
            1  y  0.045  0.36
        """
        from hmmtag._hmm.trellis import build_trellis

        tokens = self._symbols.shard([symbols]).tokens
        emitted, labels = self.emissions.T[tokens], self._symbols.of(tokens.tolist())
        return build_trellis(self.start, self.transitions, self.end, emitted, self.states, labels)

    def expected_counts(
        self, sequences: Iterable[Symbols], *, threads: int | None = None
    ) -> ExpectedCounts:
        """Count how often each probability is expected to be used: the E-step of Baum-Welch.

        Args:
            sequences: As for `fit`. An impossible one adds no counts.
            threads: As for `fit`.

        Returns:
            A named tuple of `start`, `transitions`, `emissions` and `end`, each in the shape
            of that table, and the `log_likelihood` of all the sequences.

        Example:
            >>> from hmmtag import HMM
            >>> hmm = HMM([1, 0], [[0.5, 0.5], [0, 1]], [[0.9, 0.1], [0.2, 0.8]])
            >>> hmm.expected_counts([[0, 1]]).transitions.round(3).tolist()
            [[0.111, 0.889], [0.0, 0.0]]
        """
        found = self._recursions.expect(self._shard(sequences), count_threads(threads))
        return by_parameter(found, self._tables)

    def fit(
        self,
        sequences: Iterable[Symbols],
        iterations: int = 100,
        *,
        method: str = "baum-welch",
        tolerance: float = 0.0,
        pseudocount: float = 0.0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> "HMM":
        """Train by EM, starting from this model. A probability of zero stays zero.

        Args:
            sequences: A list of sequences. An array of shape (n, 1), as hmmlearn takes it, is
                one sequence. Impossible ones are left out, with a warning.
            iterations: The most to run.
            method: "baum-welch" counts all paths, and "viterbi" only the best.
            tolerance: Stop once the log likelihood changes by less than this share of itself.
            pseudocount: Added to the count of every probability that is not zero.
            threads: How many to use. By default, one thread for each core, up to 8. The result
                is the same for any number.
            progress: Whether to show a bar. By default, only on a terminal.

        Returns:
            A new model, with a `history`.

        Example:
            >>> from hmmtag import HMM
            >>> coin = HMM([1], [[1]], [[0.5, 0.5]], symbols="HT")
            >>> coin.fit(["HHT", "H"]).emissions.round(3).tolist()
            [[0.75, 0.25]]
        """
        em = EMOptions(iterations, method, tolerance, pseudocount, count_threads(threads))
        shard = trainable(self._shard(sequences), self._recursions)
        with progress_bar("EM", em.iterations, progress) as tick:
            run = em.run(self._tables, shard, tick)
        return self._with(run.best, self._states, run.history)

    def grow(
        self,
        sequences: Iterable[Symbols],
        rounds: int = 1,
        *,
        iterations: int = 50,
        noise: float = 0.5,
        merge: float = 0.5,
        merge_threshold: float | None = None,
        seed: int = 0,
        pseudocount: float = 0.0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> "HMM":
        """Add states where the sequences call for them, by the split-merge loop of `induce`.

        A round splits each state in two, trains, merges back the pairs that gained least, and
        trains a little more. A state that is used fewer than four times is not split.

        Args:
            sequences: As for `fit`.
            rounds: How many to run.
            iterations: How many of Baum-Welch follow a split. A quarter as many follow a merge.
            noise: How far the halves of a state start apart, as in `split`.
            merge: The share of a round's pairs to merge back.
            merge_threshold: If given, merge instead each pair that gains less log likelihood
                than this, so that the data decide the number of states.
            seed: The same seed gives the same model.
            pseudocount: As for `fit`.
            threads: As for `fit`.
            progress: As for `fit`.

        Returns:
            A new model, with a `history`. Its states are named as by `split`.

        Example:
            >>> from hmmtag import HMM
            >>> one = HMM([1], [[1]], [[0.5, 0.5]], states=["S"], symbols="ab")
            >>> one.grow(["ab" * 20], rounds=3, merge_threshold=5).states
            ('S~0', 'S~1')
        """
        schedule = Schedule(rounds, iterations, noise, merge, merge_threshold)
        self._tables.require_complete("growing")
        shard = trainable(self._shard(sequences), self._recursions)
        with progress_bar("split-merge", schedule.total, progress) as tick:
            model, history = grow(
                self._tables,
                as_paths(self._states),
                shard,
                schedule,
                pseudocount=check_float("pseudocount", pseudocount, 0, 1e100),
                threads=count_threads(threads),
                random=np.random.default_rng(check_int("seed", seed)),
                tick=tick,
            )
        states = from_paths(model.paths, self._states)
        return self._with(self._tables.like(model, rescale=False), states, history)

    def sample(self, length: int | None = None, seed: int = 0) -> tuple[list[Any], list[Any]]:
        """Draw a sequence from the model.

        Args:
            length: Needed by a model without an end state. One with an end state stops by
                itself, or at this length if that comes first.
            seed: The same seed gives the same sequence.

        Returns:
            The states, and the symbols that they emitted.

        Example:
            >>> from hmmtag import HMM
            >>> clock = HMM([1, 0], [[0, 1], [1, 0]], [[1, 0], [0, 1]], symbols=["tick", "tock"])
            >>> clock.sample(3)
            ([0, 1, 0], ['tick', 'tock', 'tick'])
        """
        self._tables.require_complete("sampling")
        if length is None and self.end is None:
            raise DataError("a model without an end state needs a length to sample")
        length = None if length is None else check_int("length", length)
        random, n = np.random.default_rng(check_int("seed", seed)), self._states.size
        steps = [chooser(r[:n] if self.end is None else r, random) for r in self._tables.matrix]
        emitters = [chooser(row, random) for row in self.emissions]
        states = walk(lambda _, state: steps[state](), n, length)
        return self._states.of(states), self._symbols.of([emitters[state]() for state in states])

    def split(
        self, states: Name | Iterable[Name] | None = None, *, noise: float = 0.0, seed: int = 0
    ) -> "HMM":
        """Replace states by two halves each, which share the ways into them.

        Args:
            states: One state, or several. All by default.
            noise: Scale each probability of a half by a random factor within 1 - noise and
                1 + noise, so that training can draw the halves apart. Without noise, no
                sequence changes its probability.
            seed: The same seed gives the same noise.

        Returns:
            A new model, in which halves are neighbours. Those of "V" are "V~0" and "V~1".

        Example:
            >>> from hmmtag import HMM
            >>> halves = HMM([1], [[0.7]], [[0.2, 0.8]], [0.3], states=["V"]).split()
            >>> halves.states, halves.transitions.tolist()
            (('V~0', 'V~1'), [[0.35, 0.35], [0.35, 0.35]])
        """
        listed: Any = self.states if states is None else [states] if np.isscalar(states) else states
        chosen = np.unique(np.array([self._states.number("a state", s) for s in listed], np.int64))
        check_int("the number of states", self._states.size + len(chosen), 1, MAX_STATES)
        if noise := check_float("noise", noise, 0, 0.99):
            self._tables.require_complete("noise")
        model = replace(self._tables.blocks, paths=as_paths(self._states))
        model = model.split(chosen, noise, np.random.default_rng(check_int("seed", seed)))
        tables = self._tables.like(model, rescale=noise > 0)
        return self._with(tables, from_paths(model.paths, self._states))

    def merge(self, first: Name, second: Name, *, weights: ArrayLike = (1, 1)) -> "HMM":
        """Make two states one. The ways into them are added, and all else is averaged.

        Args:
            first: A state.
            second: Another.
            weights: Their weights in the average, which would normally be their expected counts.

        Returns:
            A new model. The merged state has the place and name of the earlier one, except
            that "V~0" and "V~1" become "V" again.

        Example:
            >>> from hmmtag import HMM
            >>> hmm = HMM([0.5, 0.5], [[1, 0], [0, 1]], [[1, 0], [0, 1]])
            >>> hmm.merge(0, 1, weights=(3, 1)).emissions.tolist()
            [[0.75, 0.25]]
        """
        pair = [self._states.number("first", first), self._states.number("second", second)]
        if pair[0] == pair[1]:
            raise DataError(f"cannot merge state {first} with itself")
        given = as_floats("weights", weights)
        if given.shape != (2,) or given.min() < 0 or not given.any():
            raise DataError(f"weights must be two counts, not both zero, got {weights!r:.60}")
        counts = np.ones(self._states.size)
        counts[pair] = given
        kept, dropped = np.sort(np.array([pair], np.int64)).T
        tables = self._tables.like(self._tables.blocks.merge(kept, dropped, counts), rescale=False)
        return self._with(tables, after_merge(self._states, min(pair), max(pair)))

    def save(self, path: Path) -> None:
        """Write the model, with its names and history, to a file that `hmmtag.load` reads.

        Args:
            path: The file. If saving fails, a file that was there is left whole.

        Example:
            >>> import hmmtag
            >>> hmmtag.HMM([1], [[1]], [[0.5, 0.5]]).save("coin.hmm")
            >>> hmmtag.load("coin.hmm")
            <hmmtag.HMM: 1 states, 2 symbols>
        """
        self._archive().save(path)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_bytes, (self._archive().to_bytes(),)

    def __repr__(self) -> str:
        return f"<hmmtag.HMM: {self._states.size:,} states, {self._symbols.size:,} symbols>"

    def _set(self, tables: Probabilities, states: Names, symbols: Names, history: History) -> None:
        self._tables, self._states, self._symbols, self._history = tables, states, symbols, history
        self._recursions = Recursions(tables)

    def _archive(self) -> Archive:
        arrays = {"start": self.start, "transitions": self.transitions, "emissions": self.emissions}
        if self.end is not None:
            arrays["end"] = self.end
        names = {"states": self._states.given, "symbols": self._symbols.given}
        return Archive(KIND, {**names, "history": self._history}, arrays)

    def _with(self, tables: Probabilities, states: Names, history: History | None = None) -> "HMM":
        return _make(tables, states, self._symbols, history or [])

    def _shard(self, sequences: Iterable[Symbols]) -> Shard:
        return self._symbols.shard(as_sequences(sequences))


def read_hmm(archive: Archive) -> HMM:
    """Return the HMM in a model file, whose contents docs/model-files.md describes."""
    tables = check_tables(
        archive.array("start", np.float64, None),
        archive.array("transitions", np.float64, None, None),
        archive.array("emissions", np.float64, None, None),
        archive.array("end", np.float64, None) if "end" in archive.arrays else None,
        incomplete=True,
    )
    history = archive.meta["history"]
    sound = isinstance(history, list) and all(isinstance(record, dict) for record in history)
    require(sound, "the history is malformed")
    n, n_symbols = tables.emissions.shape
    states = Names("states", n, archive.meta["states"])
    return _make(tables, states, Names("symbols", n_symbols, archive.meta["symbols"]), history)


def _from_bytes(data: bytes) -> HMM:
    with unpacked(data, KIND) as archive:
        return read_hmm(archive)


def _make(tables: Probabilities, states: Names, symbols: Names, history: History) -> HMM:
    """Make an HMM of parts that need no checking."""
    hmm = HMM.__new__(HMM)
    hmm._set(tables, states, symbols, history)
    return hmm
