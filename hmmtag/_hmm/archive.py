"""An HMM as the contents of a model file, and back. docs/hmm.md describes them."""

from typing import NamedTuple

import numpy as np

from hmmtag._hmm.naming import Names
from hmmtag._hmm.probabilities import Probabilities, checked
from hmmtag._support.container import Archive, require
from hmmtag._support.em_loop import History

KIND = "hmm"


class Contents(NamedTuple):
    """All that an HMM consists of."""

    tables: Probabilities
    states: Names
    symbols: Names
    history: History


def to_archive(contents: Contents) -> Archive:
    tables = contents.tables
    arrays = {name: getattr(tables, name) for name in ("start", "transitions", "emissions")}
    if tables.end is not None:
        arrays["end"] = tables.end
    meta = {"states": contents.states.given, "symbols": contents.symbols.given}
    return Archive(KIND, {**meta, "history": contents.history}, arrays)


def from_archive(archive: Archive) -> Contents:
    tables = checked(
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
    return Contents(tables, states, Names("symbols", n_symbols, archive.meta["symbols"]), history)
