"""What Inputs keeps in memory for the model."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import polars as pl

from nyicap.inputs.selection import Inputs
from nyicap.schemas.rows import ZonesRow


def some_inputs():
    return Inputs({"zones": pl.DataFrame({"zone": ["J"]})}, pl.DataFrame())


def test_the_memo_forgets_only_what_is_not_in_use():
    inputs = some_inputs()
    rows, in_use, idle = inputs.rows(ZonesRow), inputs.memo("a", object), inputs.memo("b", object)
    for key in range(200):
        inputs.memo(key, object)
        assert inputs.memo("a", object) is in_use
    assert inputs.memo("b", object) is not idle
    assert inputs.rows(ZonesRow) is rows


def test_threads_share_one_value_for_a_key():
    inputs = some_inputs()
    with ThreadPoolExecutor(2) as threads:
        found = list(threads.map(lambda n: inputs.memo(n % 10, object), range(2000)))
    assert len(set(found)) == 10


def test_inputs_go_to_another_process_with_what_they_keep():
    inputs = some_inputs()
    inputs.memo("key", lambda: inputs.rows(ZonesRow))
    assert pickle.loads(pickle.dumps(inputs)).memo("key", list) == [{"zone": "J"}]
