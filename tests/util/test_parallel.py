"""`ordered_map` behaves like `map`, whichever thread does an item."""

import itertools
import threading

import pytest

from hmmtag._util.threads import AHEAD_PER_THREAD, in_background, ordered_map


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("n", [0, 1, 2, 7, 500])
def test_each_item_is_done_once_and_in_order(n, threads):
    done = []

    def square(item):
        done.append(item)
        return item * item

    assert list(ordered_map(square, range(n), threads)) == [item * item for item in range(n)]
    assert sorted(done) == list(range(n))


def test_the_caller_is_one_of_the_threads():
    together = threading.Barrier(3, timeout=60)

    def meet(_):
        together.wait()
        return threading.get_ident()

    used = set(ordered_map(meet, range(3), 3))
    assert len(used) == 3
    assert threading.get_ident() in used


def test_errors_come_in_the_order_of_the_items():
    began = [threading.Event(), threading.Event()]

    def fail(item):
        began[item].set()
        assert began[1].wait(60)
        raise ValueError(f"item {item}")

    def items():
        yield from (0, 1)
        assert began[0].wait(60)  # so the helper has item 0, and the caller must take item 1

    with pytest.raises(ValueError, match="item 0"):
        list(ordered_map(fail, items(), 2))


def test_only_a_few_items_are_read_ahead():
    source = itertools.count()
    results = ordered_map(str, source, 2)
    assert list(itertools.islice(results, 100)) == [str(item) for item in range(100)]
    results.close()
    assert next(source) <= 100 + 2 * AHEAD_PER_THREAD


@pytest.mark.parametrize("threads", [1, 2])
def test_a_call_in_the_background_uses_a_helper_only_if_there_is_one(threads):
    result = in_background(threading.get_ident, threads)
    assert result() == result()
    assert (result() == threading.get_ident()) == (threads == 1)
    with pytest.raises(ZeroDivisionError):
        in_background(lambda: 1 / 0, threads)()
