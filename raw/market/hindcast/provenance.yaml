source: nyicap's hindcast of NYISO's ICAP Market Report of November 2024
edition: "2024-11"
basis: inferred
files:
  forecast_weights.csv:
    note: Made by `nyicap hindcast REPORT --table weights --format csv`.
  forecast_errors.csv:
    note: Made by `nyicap hindcast REPORT --table errors --format csv`, with those weights.
