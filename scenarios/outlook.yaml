description: Prices under today's rules, from the latest Gold Book and what is known since.
years: {from: 2025, until: 2035}
peaking_plant: battery_2h
rules: {demand_curves: published, price_formula: seasonal, wsr_lag_years: 1}
inputs:
  areas: latest
  zones: latest
  technologies: latest
  unit_types: latest
  generators: latest
  fleet: latest
  additions: latest
  deactivations: latest
  fleet_updates: latest
  special_case_resources: latest
  net_purchases: latest
  udrs: latest
  unsold_capacity: latest
  eford: latest
  accreditation: latest
  going_forward_costs: latest
  peak_forecast: latest
  published_curves: latest
  demand_parameters: latest
  monthly_net_eas: latest
fleet:
  align_derates: true
  # Assumed: developers' dates slip, and many projects are never built.
  completion_pct: 50
  delay_months: 12
  entries:
    # Assumed: both are under construction, and their dates are recent.
    - {technology: offshore_wind, completion_pct: 90, delay_months: 0}
