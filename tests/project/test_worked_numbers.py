"""The worked numbers of docs/method/ are right: as arithmetic, and by the model's own formulas.

A worked number is a line of a text block that ends in `= ARITHMETIC = NUMBER`, and perhaps `MW`.
"""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from nyicap.analysis.simulation.variables import Shift
from nyicap.energy.dispatch.thermal import GAS_CO2, Fuel, Thermal, running_costs
from nyicap.market import cone, curves, security
from nyicap.market.accreditation import unforced_share
from nyicap.market.kernel import sloped_price

METHOD = Path(__file__).resolve().parents[2] / "docs" / "method"
PAGES = [page for page in sorted(METHOD.glob("*.md")) if page.name != "validation.md"]
WORKED = re.compile(r"= ([^=\n]+) = (-?[\d,]+(?:\.(\d+))?)(%?)(?: MW)?$", re.MULTILINE)
FUNCTIONS = {"abs": abs, "min": min, "max": max, "exp": math.exp, "ln": math.log}


def worked_numbers(markdown):
    blocks = re.findall(r"^```text\n(.*?)^```", markdown, re.MULTILINE | re.DOTALL)
    return list(WORKED.finditer("".join(blocks)))


def computed(arithmetic):
    python = re.sub(r"(?<=\d),(?=\d{3})", "", arithmetic)
    python = re.sub(r"([\d.]+)%", r"(\1 / 100)", re.sub(r"\|(.+?)\|", r"abs(\1)", python))
    return eval(python.replace("\N{MULTIPLICATION SIGN}", "*").replace("^", "**"), dict(FUNCTIONS))


def is_right(line):
    arithmetic, printed, decimals, percent = line.groups()
    miss = computed(arithmetic) * (100 if percent else 1) - computed(printed)
    return abs(miss) <= 0.5001 * 10 ** -len(decimals or "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_page_has_worked_numbers_that_are_right_to_their_last_digit(page):
    lines = worked_numbers(page.read_text(encoding="utf-8"))
    assert lines and [line[0] for line in lines if not is_right(line)] == []


def test_a_wrong_digit_is_noticed():
    lines = worked_numbers("```text\na = 1,000 / 3 = 333.4 MW\nb = |1 - 50%| ^ 2 = 25%\n```\n")
    assert [is_right(line) for line in lines] == [False, True]


def test_the_models_formulas_give_the_printed_numbers():
    shaping, wacc = (
        curves.shaping_factor(1.18, 1.054),
        cone.after_tax_wacc(0.067, 0.13, 0.55, 0.3635),
    )
    summer, winter = (curves.price_share(1.18, 0.01961 + more) for more in (0, 0.02474))
    need_mw, rating = security.needed_mw(1000, 300, 60), np.array([348.5, 374.1]) / 348.8
    load = Shift(True, 0, 1, 6).of(np.array([[1, 6]]) * 1.645 / math.hypot(1, 6))
    running = running_costs(Thermal(10, 3), [Fuel(4, GAS_CO2)], 20, 1).total_mwh
    by_the_model = {
        "steam units: UCAP": 3824.6 * unforced_share(93.766, 7.475),
        "summer offer": curves.shaped_price(60, shaping, False, 0.95, 0.95),
        "winter offer": curves.shaped_price(60, shaping, True, 0.95, 0.95),
        "offshore wind:  floor": security.floor_mw(need_mw, 5, 19, 190),
        "wind farm: margin": security.available_mw(900, 5, 19) - need_mw,
        "WACC": 100 * wacc,
        "charge": 100 * cone.levelized_charge(wacc, 0.021, 0.3635, 20, 15),
        "summer reference price": curves.seasonal_price(156.25, 0.65, summer, 1),
        "winter reference price": curves.seasonal_price(156.25, 0.35, winter, 1),
        "\nreference price": curves.annual_reference_price(163.44, 0.8052, 0.4797, *rating),
        "\nmaximum price": curves.annual_max_price(196.86, 1.03507, 1.05858),
        "NYC's own price": sloped_price(9448.4, 8534.4, 38.57, 1.18),
        "\nfactor": load.item(),
        "running cost": running.item(),
    }
    names = "market.md", "simulation.md", "dispatch.md"
    text = "".join((METHOD / name).read_text(encoding="utf-8") for name in names)
    for label, value in by_the_model.items():
        printed = re.search(rf"{label} = .* = ([\d,]+\.?(\d*))", text)
        assert round(float(value), len(printed[2])) == computed(printed[1]), label
