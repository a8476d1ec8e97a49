import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from landsharp.errors import LandsharpError, collect_warnings, warn
from landsharp.memo import Memo


def test_the_least_recently_used_value_goes_first():
    bounded, unbounded = Memo(2), Memo()
    for key in "abac":
        bounded.get(key, lambda: 1)
        unbounded.get(key, lambda: 1)
    assert [bounded.has(key) for key in "abc"] == [True, False, True]
    assert all(unbounded.has(key) for key in "abc")


def test_sizes_share_the_limit_and_a_value_beyond_it_is_only_handed_out():
    memo = Memo(5, size=len)
    for word in ("one", "to", "a", "too long"):
        assert memo.get(word, word.upper) == word.upper()
    assert [memo.peek(word) for word in ("one", "to", "a", "too long")] == [None, "TO", "A", None]


@pytest.mark.parametrize(("repeat_warnings", "hearers"), [(True, 20), (False, 1)])
def test_twenty_threads_share_one_computation(repeat_warnings, hearers):
    memo, calls, together = Memo(4, repeat_warnings=repeat_warnings), [], threading.Barrier(20)

    def compute():
        calls.append(1)
        # Long enough for the others to come while there is no value yet.
        time.sleep(0.2)
        warn("assumed something")
        return "value"

    def user(_):
        together.wait()
        with collect_warnings() as heard:
            assert memo.get("key", compute) == "value"
        return heard

    with ThreadPoolExecutor(20) as pool:
        heard = [message for messages in pool.map(user, range(20)) for message in messages]
    assert (len(calls), heard) == (1, ["assumed something"] * hearers)


def test_a_pickle_holds_the_finished_values_and_the_limit():
    memo = Memo(2)
    memo.get("finished", lambda: 1)
    copy = pickle.loads(memo.get("running", lambda: pickle.dumps(memo)))
    assert (copy.get("finished", lambda: 0), copy.get("running", lambda: 2)) == (1, 2)
    copy.get("third", lambda: 3)
    assert not copy.has("finished")


def test_a_value_that_is_forgotten_while_it_is_computed_is_not_kept():
    memo = Memo()
    assert memo.get("key", lambda: memo.forget(lambda key: True) or 1) == 1
    assert not memo.has("key")


def test_a_failure_is_not_remembered():
    def fail():
        raise LandsharpError("not yet")

    memo = Memo(4)
    with pytest.raises(LandsharpError, match="not yet"):
        memo.get("key", fail)
    assert memo.get("key", lambda: 5) == 5
