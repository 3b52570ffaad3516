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
  special_case_resources.csv:
    note: Table I-17.
