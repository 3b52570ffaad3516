source: NYISO, demand curve parameters and locational requirements; NYSRC, installed reserve margins
edition: "2025"
basis: secondhand
files:
  demand_parameters.csv:
  demand_parameters_security.csv:
    source: NYISO, 2025-26 Locality Bulk Power Transmission Capability Report
