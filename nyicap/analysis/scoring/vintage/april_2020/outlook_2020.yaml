description: The outlook from what was public in April 2020. docs/method/hindcast.md lists the exceptions.
years: {from: 2019, until: 2026}
as_of: 2020-04-30
peaking_plant: gas_turbine
rules:
  demand_curves: published
  price_formula: annual
  ucap_price: translation_factor
  wsr_mean_years: 3
  wsr_lag_years: 1
  # The import limits at hand are those of 2025.
  transmission_security: false
reconcile: true
inputs:
  areas: latest
  zones: latest
  technologies: latest
  unit_types: latest
  fleet: latest
  additions: latest
  deactivations: latest
  special_case_resources: latest
  net_purchases: latest
  udrs: latest
  eford: latest
  accreditation: latest
  peak_forecast: latest
  published_curves: latest
  demand_parameters: latest
  entry_candidates: latest
  exit_rules: latest
  market_results: latest
  forward_auctions: latest
  gap_parameters: latest
  plant_parameters: latest
  energy_zones: latest
  energy_margins: latest
  plant_revenues: latest
# The annual update would read later energy prices.
energy: {annual_update: false, offer_costs: false}
# Assumed. The delay is not today's, which has seen this outlook's errors.
fleet: {align_derates: true, completion_pct: 50, delay_months: 12}
uncertainty:
  projects:
    projects: {delay_months: [-12, 12], optional: true}
response:
  # Today's hurdle is fitted to the years that are scored.
  exit: {hurdle_pct: 100}
  # Neighbours' prices and the marginal values of storage, wind and solar are of later years.
  trade: false
  accreditation_falls: false
