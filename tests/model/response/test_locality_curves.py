"""Accreditation that follows each locality's own curve and penetration."""

import polars as pl
import pytest
from model.response.one_market import run
from model_helpers import evaluate, row


def test_a_locality_follows_its_own_curve_and_the_state_counts_what_is_built_within_it():
    curves = [
        {"technology": "other", "locality": area, "penetration": mw, "capacity_value_pct": pct}
        for area, mw, pct in ((None, 0, 40), (None, 400, 20), ("NYC", 0, 50), ("NYC", 200, 30))
    ]
    factor = {"technology": "other", "year": 2030, "method": "manual", "capacity_value_pct": 80}
    contracts = """contracted:
      - {technology: other, zone: A, by_year_mw: {2031: 200}}
      - {technology: other, zone: J, by_year_mw: {2032: 100}}"""
    tables = {"accreditation": [factor], "marginal_values": curves}
    frames = run([1000] * 3, [(1000, 0)], response=contracts, city_peaks=[100] * 3, **tables)
    values = frames["capacity_values"].filter(technology="other", season="winter")
    assert list(values.filter(locality="NYCA")["capacity_value_pct"]) == pytest.approx([80, 60, 50])
    assert list(values.filter(locality="NYC")["capacity_value_pct"]) == pytest.approx([80, 80, 64])


def test_batteries_upstate_lower_the_outlooks_factor_there_and_not_in_the_city(tmp_path):
    base = (
        "extends: outlook\nyears: [2028]\nreconcile: false\nresponse: {entry: null, exit: null}\n"
    )
    added = (
        "resources: {add: [{name: x, zone: C, technology: battery_4h, icap_mw: 3000, from: 2028}]}"
    )
    before, after = (evaluate(tmp_path, text) for text in (base, base + added))

    def value(frames, locality):
        where = {"technology": "battery_2h", "season": "summer", "locality": locality}
        return row(frames["capacity_values"], **where)

    assert value(after, "NYC") == value(before, "NYC")
    assert value(after, "NYCA")["capacity_value_pct"] < value(before, "NYCA")["capacity_value_pct"]
    may = after["monthly_supply"].filter(month=pl.date(2028, 5, 1), locality="NYC")
    peak_mw = row(after["demand_curves"], season="summer", locality="NYC")["peak_mw"]
    two_hour_mw = 2 * may.filter(technology="battery_4h")["icap_mw"].sum()
    assert value(after, "NYC")["penetration"] == pytest.approx(100 * two_hour_mw / peak_mw)
