source: NYISO, 2026 Load & Capacity Data (Gold Book)
edition: "2026"
basis: secondhand
files:
  peak_forecast.csv:
    note: Table I-1a, which has NYCA alone.
  net_purchases.csv:
    note: Table V-1, summer 2026. HQ includes CHPE.
