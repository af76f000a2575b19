"""A trellis for users: labelled arrays, tables to print, and a picture."""

import math
import os
import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hmmtag._lattice.trellis import TrellisColumn, TrellisTables
from hmmtag._util.arrays import Floats, Ints, log
from hmmtag._util.atomic import replace_when_complete
from hmmtag._util.errors import missing_extra
from hmmtag._util.options import check_choice
from hmmtag._util.tables import LOG_SMALLEST, Report, image_format, probability, table

Array = TypeVar("Array", bound=NDArray[Any])

TITLES = {
    "alpha": "P(the symbols up to here, this state)",
    "beta": "P(the symbols after here | this state)",
    "delta": "the probability of the best path to this state",
    "psi": "the state before, on that path",
    "gamma": "P(this state | all the symbols)",
    "xi": "P(the row's state here, the column's state next | all the symbols)",
}
MOST_PRINTED = 50  # positions, when all tables are printed at once
MOST_COLUMNS = 12  # with more states, a row lists only those that are possible in it


class Trellis:
    """The tables of the forward, backward and Viterbi algorithms for one sequence.

    Get one from `HMM.trellis` or `Tagger.trellis`. Print it to see every table. Each is also a
    read-only array, whose row t belongs to symbols[t] and whose column i to states[i].

    After some hundreds of symbols, alpha, beta and delta are too small for a float. They then
    warn, and log_alpha, log_beta and log_delta have the values. All else holds at any length.

    Attributes:
        states: The labels of the columns.
        symbols: The labels of the rows.
        path: The states on the best path; empty if the sequence is impossible.
        log_likelihood: The natural log of the probability of the symbols, over all paths.
        path_log_probability: The same for the best path alone.

    Example:
        >>> from hmmtag import HMM
        >>> trellis = HMM([1, 0], [[0, 1], [1, 0]], [[0.5, 0.5], [0.25, 0.75]]).trellis([0, 1])
        >>> trellis.path, trellis.alpha.round(3).tolist()
        ([0, 1], [[0.5, 0.0], [0.0, 0.375]])
    """

    def __init__(self, tables: TrellisTables, states: Iterable[Any], symbols: Iterable[Any]):
        self._tables = tables
        self.states, self.symbols = tuple(states), tuple(symbols)
        self.path = [self.states[state] for state in tables.path]
        self.log_likelihood = tables.log_likelihood
        self.path_log_probability = tables.path_log_probability

    @cached_property
    def alpha(self) -> Floats:
        """alpha[t, i] = P(the symbols up to and including t, state i at t)."""
        return _plain("alpha", self.log_alpha)

    @cached_property
    def beta(self) -> Floats:
        """beta[t, i] = P(the symbols after t, and the end if there is one | state i at t)."""
        return _plain("beta", self.log_beta)

    @cached_property
    def delta(self) -> Floats:
        """delta[t, i] is the probability of the best single path among those in alpha[t, i]."""
        return _plain("delta", self.log_delta)

    @property
    def psi(self) -> Ints:
        """psi[t, i] is the column of the state at t - 1 on that path, or -1 if there is none."""
        return _read_only(self._tables.psi)

    @property
    def gamma(self) -> Floats:
        """gamma[t, i] = P(state i at t | all the symbols). Zero if they are impossible."""
        return _read_only(self._tables.gamma)

    @property
    def xi(self) -> Floats:
        """xi[t, i, j] = P(state i at t, state j at t + 1 | all the symbols), for t but the last."""
        return _read_only(self._tables.xi)

    @property
    def log_alpha(self) -> Floats:
        """The natural log of alpha."""
        return _read_only(self._tables.log_alpha)

    @property
    def log_beta(self) -> Floats:
        """The natural log of beta."""
        return _read_only(self._tables.log_beta)

    @property
    def log_delta(self) -> Floats:
        """The natural log of delta."""
        return _read_only(self._tables.log_delta)

    def table(self, name: str) -> str:
        """Lay out one table, however long.

        Args:
            name: "alpha", "beta", "delta", "psi", "gamma" or "xi".

        Returns:
            The table as text, under its title.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train([[("Ann", "N"), ("sleeps", "V")]] * 20)
            >>> print(tagger.trellis(["Ann", "sleeps"]).table("psi"))
            psi: the state before, on that path
                       N  V
            0  Ann     -  -
            1  sleeps  -  N
        """
        return self._table(check_choice("name", name, tuple(TITLES)), len(self.symbols))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the trellis with its best path marked. This needs the `plot` extra.

        Args:
            path: A .png, .svg or .pdf file to write the picture to.

        Returns:
            The Matplotlib figure.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train([[("Ann", "N"), ("sleeps", "V")]] * 20)
            >>> figure = tagger.trellis(["Ann", "sleeps"]).plot("trellis.svg")
        """
        try:
            from hmmtag._hmm import trellis_plot
            from hmmtag._util import pictures
        except ImportError as error:
            raise ImportError(missing_extra("plot", "a picture")) from error

        def draw() -> Any:
            return trellis_plot.draw(self._tables, self.states, self.symbols)

        if path is not None:
            image = pictures.render(draw, image_format(path))
            with replace_when_complete(path) as file:
                file.write(image)
        with pictures.house_style():
            return draw()

    def __str__(self) -> str:
        length = len(self.symbols)
        parts = [self._table(name, min(length, MOST_PRINTED)) for name in TITLES]
        path = " ".join(map(str, self.path[:MOST_PRINTED])) or "none"
        facts = [
            ["P(symbols)", _number(self.log_likelihood)],
            ["best path", path + (" ..." if len(self.path) > MOST_PRINTED else "")],
            ["P(symbols, best path)", _number(self.path_log_probability)],
        ]
        parts.append(table(facts, "<<").rstrip("\n"))
        if length > MOST_PRINTED:
            parts.append(f"These are {MOST_PRINTED} of {length:,} positions; table(name) has all.")
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return f"<hmmtag trellis: {len(self.symbols):,} positions, {len(self.states):,} states>"

    def _table(self, name: str, length: int) -> str:
        names = [str(state) for state in self.states]
        heads = [[str(t), str(symbol)] for t, symbol in enumerate(self.symbols[:length])]
        if name == "psi":
            cells = [[names[i] if i >= 0 else None for i in row] for row in self.psi[:length]]
        elif name == "xi":
            steps = [
                ([*heads[t], names[i]], _numbers(log(row)))
                for t in range(min(length, len(self.symbols) - 1))
                for i, row in enumerate(self._tables.xi_at(t))
                if row.any()
            ]
            heads, cells = [head for head, _ in steps], [row for _, row in steps]
        else:
            logs = log(self.gamma) if name == "gamma" else getattr(self, f"log_{name}")
            cells = [_numbers(row) for row in logs[:length]]
        body = _lay_out(heads, names, cells, "-" if name == "psi" else "0") if heads else ""
        return f"{name}: {TITLES[name]}\n{body}".rstrip("\n")


def build_trellis(
    start: Floats,
    transitions: Floats,
    end: Floats | None,
    emitted: Floats,
    states: Iterable[Any],
    symbols: Iterable[Any],
) -> Trellis:
    """Return the trellis of a bigram HMM, given as in _lattice/textbook.py. end may be None."""
    n = len(start)
    labels, first, later = np.arange(n, dtype=np.int64), log(start), log(transitions)
    positions = [
        TrellisColumn(labels, later[:, None, :] if t else first[None, None, :], row)
        for t, row in enumerate(log(emitted))
    ]
    log_end = np.zeros(n) if end is None else log(end)
    return Trellis(TrellisTables(positions, log_end, n), states, symbols)


def trellis_as_json(trellis: Trellis) -> Report:
    """Return the labels, the path and the tables but xi. The log of zero is None."""

    def values(logs: ArrayLike) -> Any:
        return np.where(np.isfinite(logs), np.asarray(logs, object), np.array(None)).tolist()

    logs = "log_likelihood", "path_log_probability", "log_alpha", "log_beta", "log_delta"
    return {
        **{name: list(getattr(trellis, name)) for name in ("symbols", "states", "path")},
        **{name: values(getattr(trellis, name)) for name in logs},
        "psi": trellis.psi.tolist(),
        "gamma": trellis.gamma.tolist(),
    }


def _lay_out(
    heads: list[list[str]], names: list[str], cells: Sequence[Sequence[str | None]], nothing: str
) -> str:
    """Return a grid or, if that would be too wide, a list of the cells that are not None."""
    align = ">" + "<" * (len(heads[0]) - 1)
    rows = zip(heads, cells, strict=True)
    if len(names) <= MOST_COLUMNS:
        grid = [[*head, *(nothing if c is None else c for c in row)] for head, row in rows]
        return table([[""] * len(align) + names, *grid], align + ">" * len(names))
    lists = [
        [*head, "  ".join(f"{n}: {c}" for n, c in zip(names, row, strict=True) if c is not None)]
        for head, row in rows
    ]
    return table(lists, align + "<")


def _numbers(logs: Floats) -> list[str | None]:
    return [_number(value) if value > -math.inf else None for value in logs.tolist()]


def _number(log_value: float) -> str:
    return probability(log_value, 5)


def _plain(name: str, logs: Floats) -> Floats:
    if ((logs < LOG_SMALLEST) & (logs > -np.inf)).any():
        message = f"some values of {name} are too small for a float and read 0; use log_{name}"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    with np.errstate(under="ignore"):
        return _read_only(np.exp(logs))


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
