edition: "2026"
basis: assumed
files:
  entry_candidates.csv:
    source: nyicap's candidates, with NYISO's gross CONE for the two-hour battery
    note: The other technologies cost 1.55, 2.8 and 2.1 times as much. Sizes, times and limits are assumed.
  exit_rules.csv:
    source: nyicap's exit rule, run on NYISO's spot prices and generator lists of 2019 to 2025
    basis: inferred
    note: "`python -m calibration.exits` gives the hurdle. The year of notice is unconfirmed."
  neighbors.csv:
    source: nyicap's prices for neighbouring markets, and the limits of NYISO's Class Year 2019 forecast
    note: The yearly prices are $48/kW in ISO-NE and $72 in PJM, of which 65% falls in summer, as in NYISO's curves.
