"""Valuing a portfolio that a test writes, in the shipped scenarios."""

import io

import polars as pl

import nyicap
from nyicap.inputs.shipped import SHIPPED

YEARS = {"years": [2029, 2030]}


def frame(text):
    return pl.read_csv(io.StringIO(text.strip()), infer_schema=False)


def valued(text, changes=YEARS, scenario="outlook", **options):
    return nyicap.value(frame(text), scenario, changes, **{"workspace": SHIPPED} | options)


def cash(frames, position="total", column="cash_usd"):
    return frames["portfolio_values"].filter(position=position)[column].to_numpy()


def run(changes=YEARS, scenario="outlook", *tables):
    return nyicap.evaluate(scenario, changes, workspace=SHIPPED, tables=tables)
