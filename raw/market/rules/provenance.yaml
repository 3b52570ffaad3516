source: NYISO, ICAP demand curve training (zero crossings) and the Services Tariff's localities
edition: "2025"
public_on: 2014-05-01  # G-J, the last of the areas, began then
basis: published
files:
  areas.csv:
  zones.csv:
  market_rules.csv:
    source: The formulas that reproduce NYISO's published demand curves
    basis: inferred
    note: The first row is the earliest year checked, and its rules are older.
