source: NYISO, Gold Books of 2019 and 2025 (Table III-2) and of 2020 (Tables IV-5 and IV-6)
edition: "2025"
basis: inferred
files:
  fleet_history.csv:
    note: Made by `python -m nyicap.hindcast.fleet_history`; see docs/method/hindcast.md.
