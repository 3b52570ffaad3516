description: Prices under today's rules, from the latest Gold Book and what is known since.
years: {from: 2025, until: 2035}
peaking_plant: battery_2h
rules:
  demand_curves: published
  price_formula: in_force
  ucap_price: in_force
  # The WSR is the mean of the three years to the August before the curves' own year.
  wsr_mean_years: 3
  wsr_lag_years: 1
  seasonal_ratios: true
  transmission_security: true
# It starts from the real auctions; docs/method/reconciliation.md says how.
reconcile: true
inputs:
  areas: latest
  zones: latest
  market_rules: latest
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
  monthly_sales: latest
  unsold_capacity: latest
  eford: latest
  accreditation: latest
  fuel_elections: latest
  non_firm_factors: latest
  triggering_parameters: latest
  going_forward_costs: latest
  peak_forecast: latest
  published_curves: latest
  demand_parameters: latest
  monthly_net_eas: latest
  marginal_values: latest
  entry_candidates: latest
  exit_rules: latest
  neighbors: latest
  market_results: latest
  forward_auctions: latest
  gap_parameters: latest
  plant_parameters: latest
  heat_rates: latest
  energy_zones: latest
  energy_margins: latest
  plant_revenues: latest
energy: {annual_update: true, offer_costs: false}
fleet:
  align_derates: true
  # Assumed: developers' dates slip, and many projects are never built.
  completion_pct: 50
  delay_months: 24
  entries:
    # Assumed: both are under construction, and will be up to a year late.
    - {technology: offshore_wind, completion_pct: 90, delay_months: 6, public_on: 2026-04-01}
# Entry, exit and trade answer to prices; docs/method/response.md says how.
# The long run starts after the last year that the decisions of 2035 weigh.
response:
  long_run_after: 2037
  # It stands for any firm plant. Storage alone loses its accreditation as it grows.
  entry: {allow_in_long_run: gas_turbine}
# For `nyicap simulate`; docs/method/simulation.md gives the reason for each figure. A year's
# curves and requirements are known before it starts, so most drivers begin with the first
# unpublished year.
uncertainty:
  basis: assumed
  load:
    statewide load: {from: 2026, sd_pct: 1, trend_sd_pct: 0.6}
    NYC load: {from: 2026, localities: NYC, trend_sd_pct: 0.3}
    LI load: {from: 2026, localities: LI, trend_sd_pct: 0.3}
  requirements:
    IRM: {from: 2027, localities: NYCA, sd_points: 1.5}
    G-J LCR: {from: 2027, localities: G-J, sd_points: 2.5}
    NYC LCR: {from: 2027, localities: NYC, sd_points: 2.5}
    LI LCR: {from: 2027, localities: LI, sd_points: 2.5}
  net_cone:
    net CONE: {from: 2027, sd_pct: 10, trend_sd_pct: 2}
  accreditation:
    storage accreditation:
      {from: 2027, technology: [battery_2h, battery_4h, battery_6h, battery_8h], sd_pct: 10}
    wind and solar accreditation:
      {from: 2027, technology: [onshore_wind, offshore_wind, solar], sd_pct: 20, optional: true}
  outage_rates:
    outage rates: {from: 2027, sd_pct: 10}
  model_error:
    # The gap's own error, which grows with the distance from the last result. It holds the
    # imports and the exits that no one announced.
    NYCA model error: {locality: NYCA, sd_pct: 70, seasons: summer}
    # Much of this one changes from month to month, and a draw holds it all season.
    NYCA winter model error: {locality: NYCA, sd_pct: 50, seasons: winter}
    G-J model error: {locality: G-J, sd_pct: 70}
    NYC model error: {locality: NYC, sd_pct: 70}
    LI model error: {locality: LI, sd_pct: 70}
  offer_prices:
    offer prices: {sd_pct: 15, optional: true}
  projects:
    # Each is built or not, with the chance that `fleet` gives it, and around that section's date.
    projects: {delay_months: [-24, 24], optional: true}
    offshore wind: {technology: offshore_wind, delay_months: [-6, 6], optional: true}
  retentions:
    # It may leave in any month of four years, and the run takes their middle.
    Danskammer stays:
      {name: "*Danskammer*", together: true, optional: true,
       probability_pct: 100, delay_months: [-24, 24]}
