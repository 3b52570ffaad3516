source: "NYISO's 2021 Gold Book, CLCPA case, as calibrated to Analysis Group, Modifications to the BSM Construct in the NYISO Capacity Market (2021)"
edition: study-2021
public_on: 2021-12-01
basis: inferred
files:
  peak_forecast.csv:
