source: NYISO, 2026 Load & Capacity Data (Gold Book)
edition: "2026"
basis: secondhand
files:
  peak_forecast.csv:
    note: Table I-1a, which has NYCA alone.
  peak_forecast_zone_j.csv:
    basis: inferred
    note: >-
      Zone J's coincident summer peak is 10,797 MW in 2026 and 11,340 in 2040, against 10,790 and
      11,620 in the 2025 edition. NYC's peak is that edition's times the ratio, which moves in a
      straight line between those years. The rest of G-J, and all after 2040, is scaled as NYCA.
  peak_forecast_extended.csv:
    source: nyicap's extension of NYISO's 2026 forecast, at the growth of the 2025 Gold Book's
    basis: assumed
    note: >-
      From 2043 to 2055 each baseline peak grows as in the 2025 edition. The lower and higher cases'
      ratios to the baseline go on as from 2037 to 2042. `python -m calibration.peaks` makes it.
  net_purchases.csv:
    note: Table V-1, summer 2026. HQ includes CHPE.
