"""`ordered_map` behaves like `map`, whichever thread does an item."""

import itertools
import threading
import time
from contextlib import suppress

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
    began = threading.Event()

    def work():
        began.set()
        return threading.get_ident()

    with in_background(work, threads) as result:
        assert threads == 1 or began.wait(60)
        assert result() == result()
        assert (result() == threading.get_ident()) == (threads == 1)
    with pytest.raises(ZeroDivisionError), in_background(lambda: 1 / 0, threads) as result:
        result()


@pytest.mark.parametrize("threads", [2, 3])
def test_calls_within_calls_share_the_threads(threads):
    at_work, counts = [], []

    def leaf(item):
        at_work.append(item)
        time.sleep(0.002)
        counts.append(len(at_work))
        at_work.remove(item)
        return item

    def branch(n):
        with in_background(lambda: sum(ordered_map(leaf, range(n), threads)), threads) as other:
            return sum(ordered_map(leaf, range(n), threads)) + other()

    assert list(ordered_map(branch, range(12), threads)) == [n * (n - 1) for n in range(12)]
    assert max(counts) == threads


@pytest.mark.parametrize("ending", ["exhausted", "closed", "left", "failed"])
def test_no_thread_is_left_behind(ending):
    before = set(threading.enumerate())
    results = ordered_map(lambda n: 1 / (n - 50 if ending == "failed" else 1), range(100), 3)
    next(results)
    helpers = set(threading.enumerate()) - before
    if ending == "closed":
        results.close()
    elif ending != "left":
        with suppress(ZeroDivisionError):
            list(results)
    for helper in helpers:
        helper.join(60)
    assert not set(threading.enumerate()) - before


@pytest.mark.parametrize("start", ["inline", "refused"])
def test_the_work_is_done_without_real_threads(start, monkeypatch):
    def start_green(thread):
        """Run on the caller's own thread, as under gevent, or fail to start at all."""
        if start == "refused":
            raise RuntimeError("can't start new thread")
        thread.run()

    monkeypatch.setattr(threading.Thread, "start", start_green)
    assert list(ordered_map(str, range(4), 2)) == list("0123")
