edition: "2024"
basis: secondhand
files:
  published_curves.csv:
    source: NYISO's ICAP demand curves, worked back from spot prices or unconfirmed
    note: Replaying these months is a fit, and tests nothing.
  price_translations.csv:
    source: NYISO, ICAP requirements and translation factors
  reserve_margins.csv:
    source: NYISO, 2025 Load & Capacity Data (Gold Book), historical IRM and LCRs
  udrs.csv:
    source: NYISO, 2025 Load & Capacity Data (Gold Book), Table V-1
    public_on: 2025-04-01
    note: What was planned before a line first sold, for scenarios with an earlier `as_of`.
