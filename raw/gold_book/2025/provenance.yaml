source: NYISO, 2025 Load & Capacity Data (Gold Book)
edition: "2025"
basis: secondhand
files:
  fleet.csv:
    note: Table III-2a, summed.
  additions.csv:
    note: Table IV-1a, summed by month, zone and type.
  deactivations.csv:
    basis: inferred
    note: Tables IV-5 and IV-6. The first seasons out are worked back from Table V-2.
  net_purchases.csv:
    note: Table V-1.
  peak_forecast.csv:
    note: Tables I-1a, I-3, I-4 and I-5.
  peak_forecast_far.csv:
    note: >-
      The baseline of 2041 to 2055, from the zones of Tables I-3 and I-4. G-J keeps the ratio of 2040
      to its zones' coincident peaks. `python -m calibration.peaks` makes it.
  special_case_resources.csv:
    note: Table I-17.
