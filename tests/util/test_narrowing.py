"""Arrays come back from a model file bit for bit, however they were stored."""

import numpy as np
import pytest

from hmmtag._util import container

ODD = [np.nan, -0.0, np.inf, 1e300, 1e-310, -1, 0.1, 65_536, 2.0**40]


def stored(array):
    data = container.Archive("test", {}, {"a": array}).to_bytes()
    with container.unpacked(data, "test") as archive:
        return archive.arrays["a"], len(data)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "i8", "u8", "f2", "f4", "f8"])
def test_any_array_comes_back_the_same(dtype):
    random = np.random.default_rng(0)
    for _ in range(200):
        values = random.integers(0, 2 ** random.integers(1, 40), 120) / random.choice([1, 8, 3])
        values[random.integers(0, 120, random.integers(0, 4))] = random.choice(ODD)
        with np.errstate(all="ignore"):
            array = values.astype(dtype)
        array = (np.sort(array) if random.random() < 0.5 else array).reshape(-1, 4)
        found = stored(array)[0]
        assert (found.dtype, found.shape) == (array.dtype, array.shape)
        assert found.tobytes() == array.tobytes()


@pytest.mark.parametrize(
    ("array", "bytes_each"),
    [
        (np.arange(10_000, dtype=np.int64) * 200 + 2**50, 1),
        (np.append(np.ones(9_999), 1e9), 1),
        (np.linspace(-3, 3, 10_000).astype(np.float16).astype(np.float32), 2),
    ],
)
def test_an_array_takes_the_bytes_that_most_of_its_values_need(array, bytes_each):
    assert stored(array)[1] < bytes_each * len(array) + 200
