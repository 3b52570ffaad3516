description: NYISO's mitigation forecast for Class Year 2017, on illustrative facilities and stand-in peaks, curves and supply.
years: [2020, 2021, 2022]
peaking_plant: gas_turbine
rules: {ucap_price: translation_factor, minimum_price: 1.00}
inputs:
  areas: 2025
  zones: 2025
  technologies: study-2021
  accreditation: bsm
  eford: bsm
  peak_forecast: bsm-2017
  demand_parameters: bsm-2017
  bsm_units: bsm-2017
  bsm_projects: bsm-2017
  bsm_history: bsm-2017
  bsm_neighbors: bsm-2017
  bsm_facilities: bsm-2017
  # For a facility whose Unit Net CONE is built from its costs and its dispatch.
  plant_parameters: latest
  energy_zones: latest
  energy_margins: latest
  plant_revenues: latest
mitigation:
  reform_2022: false
  floors_lapse: true
  gold_book_year: 2019
  outside_projects: unit_net_cone
