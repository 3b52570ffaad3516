source: nyicap's hindcast of NYISO's ICAP Market Report of November 2024
edition: "2024-11"
basis: inferred
files:
  gap_parameters.csv:
    note: Made by `nyicap hindcast REPORT --table parameters --format csv`.
