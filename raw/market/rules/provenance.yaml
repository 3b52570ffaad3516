source: NYISO, ICAP demand curve training (zero crossings) and the Services Tariff's localities
edition: "2025"
basis: published
files:
  areas.csv:
  zones.csv:
