source: NYISO, demand curve parameters and locational requirements; NYSRC, installed reserve margins
edition: "2025"
basis: secondhand
files:
  demand_parameters.csv:
