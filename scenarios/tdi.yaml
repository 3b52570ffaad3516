description: The study with the Champlain Hudson Power Express (TDI) delivering into New York City.
extends: baseline
resources:
  add:
    - {name: TDI, zone: J, technology: hvdc, icap_mw: 1250, derate_pct: 5, from: 2026}
