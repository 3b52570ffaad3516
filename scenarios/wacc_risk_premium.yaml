description: Both transmission projects, and a riskier financing of the peaking plant.
extends: tdi_cpny
demand:
  - from: 2026
    set: {cost_of_debt_pct: 5.76, cost_of_equity_pct: 14.58, debt_share_pct: 42.5}
