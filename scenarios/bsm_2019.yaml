description: NYISO's mitigation forecast for Class Year 2019, on illustrative facilities and stand-in peaks, curves and supply.
years: [2022, 2023, 2024]
peaking_plant: gas_turbine
rules: {ucap_price: translation_factor, minimum_price: 1.00}
inputs:
  areas: 2025
  zones: 2025
  technologies: study-2021
  accreditation: bsm
  eford: bsm
  peak_forecast: bsm-2019
  demand_parameters: bsm-2019
  bsm_units: bsm-2019
  bsm_projects: bsm-2019
  bsm_history: bsm-2019
  bsm_neighbors: bsm-2019
  bsm_facilities: bsm-2019
  # For a facility whose Unit Net CONE is built from its costs and its dispatch.
  plant_parameters: latest
  energy_zones: latest
  energy_margins: latest
  plant_revenues: latest
mitigation:
  reform_2022: false
  floors_lapse: true
  gold_book_year: 2020
  outside_projects: price_takers
  exempt_projects_need_spending: true
  projects_need_milestones: true
  imports_within_history: false
  renewable_exemption:
    technologies: [onshore_wind, offshore_wind, solar, hydro_run_of_river]
    # Assumed, so as to show a partial exemption. These are not NYISO's limits.
    by_locality:
      NYC: {minimum_mw: 35, load_change_mw: 20, regulatory_retirements_mw: 120}
      G-J: {minimum_mw: 50}
