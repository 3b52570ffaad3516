edition: "2026"
basis: assumed
files:
  entry_candidates.csv:
    source: nyicap's candidates, with NYISO's gross CONE for the two-hour battery
    note: The other technologies cost 1.55, 2.8 and 2.1 times as much. Sizes, times and limits are assumed.
  exit_rules.csv:
    source: nyicap's rules for exits
  neighbors.csv:
    source: nyicap's prices for neighbouring markets, and the limits of NYISO's Class Year 2019 forecast
