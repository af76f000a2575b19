"""Checks that apply to more than one kind of model."""

import copy
import signal
import traceback
from contextlib import suppress

import numpy as np
import pytest

from hmmtag import ModelFileError
from hmmtag._util.container import Archive, opened

ODD_FLOATS = [np.nan, np.inf, -np.inf, -1.0, 0.0, 5e-324, 1e-300, 0.5, 1.0, 1e99, 1e308]
ODD_INTEGERS = [-(2**31), -2, -1, 0, 1, 2, 3, 7, 255, 2**31 - 1]
ODD_JSON = [None, 3, "x", "", [], [1], [[]], {"a": 1}, ["a", "a"], [""], ["a"]]


def damaged_archives(path, kind, count):
    """Yield copies of a model file with one thing altered. Saving one gives a valid checksum."""
    with opened(path, kind) as sound:
        pass
    random = np.random.default_rng(0)

    def pick(options):
        return options[random.integers(len(options))]

    for _ in range(count):
        meta = copy.deepcopy(sound.meta)
        arrays = {name: array.copy() for name, array in sound.arrays.items()}
        name, key = pick(sorted(arrays)), pick(sorted(meta))
        array, change = arrays[name], random.integers(12)
        if change == 0:
            meta[key] = pick([*ODD_JSON, meta[key][1:], meta[key][::-1]])
        elif change == 1:
            table, entry = pick([(meta, key), (arrays, name)])
            del table[entry]
        elif change == 2:
            arrays[name] = pick([array[1:], array[:0], array[None], array.T, array[..., :0]])
        elif change == 3:
            arrays[name] = pick([np.concatenate([array, array]), array.astype(np.float32)])
        elif change == 4:
            arrays[name] = random.permutation(array)
        elif array.size:
            odd = np.array(pick(ODD_FLOATS if array.dtype.kind == "f" else ODD_INTEGERS))
            array.flat[random.integers(array.size)] = odd.astype(array.dtype)
        yield Archive(kind, meta, arrays)


def accepted_after_damage(load, path, kind, count, scratch):
    """Return the models that load makes of damaged copies. It must refuse the rest cleanly."""
    models = []
    for archive in damaged_archives(path, kind, count):
        (scratch / "damaged").write_bytes(archive.to_bytes())
        with suppress(ModelFileError):
            models.append(load(scratch / "damaged"))
    assert 0.03 * count < len(models) < 0.6 * count
    return models


def assert_interrupted_in_kernel(long_job):
    """A signal, sent once the job has used a little processor time, must stop compiled code."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs interval timers")
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for delay in 0.3, 0.6, 0.9:  # a signal may come too early, while Python prepares the job
            signal.setitimer(signal.ITIMER_VIRTUAL, delay)
            with pytest.raises(KeyboardInterrupt) as caught:
                long_job()
            if (place := traceback.extract_tb(caught.tb)[-1]).filename.endswith(".pyx"):
                return
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    pytest.fail(f"the job was stopped in {place.filename}, line {place.lineno}")
