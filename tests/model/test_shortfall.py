"""A scenario that empties an area is told which of its changes did it."""

import pytest
from model_helpers import evaluate

from nyicap.errors import InputError


def test_the_retirement_that_empties_an_area_is_named(tmp_path):
    text = """\
extends: outlook_announced
years: [2028]
resources:
  retire:
    - {zone: K, icap_mw: 10}
    - {zone: J, icap_mw: 10}
    - {zone: J, from: 2028-07}
"""
    cause = "line 7, key resources.retire: this retirement, with 1 more .* leaves NYC only 0 MW"
    with pytest.raises(InputError, match=f"{cause} of UCAP in 2028-07"):
        evaluate(tmp_path, text)


def test_so_is_one_that_leaves_no_generators(tmp_path):
    with pytest.raises(InputError, match=r"line 2, .* this retirement leaves LI in 2022 with no"):
        evaluate(tmp_path, "extends: baseline\nresources: {retire: [{zone: K}]}")
