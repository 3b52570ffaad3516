source: nyicap's hindcast of NYISO's ICAP Market Report of November 2024, and of the prices that ship
edition: "2026-10"
basis: inferred
note: >-
  Made by `nyicap hindcast REPORT --all-results --table weights --format csv`, and then the same
  with `errors`. The rows for a report alone and for years up to 2024 stay those of 2024-11.
files:
  forecast_weights.csv:
  forecast_errors.csv:
