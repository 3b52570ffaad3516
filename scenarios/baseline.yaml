description: The 2021 study's base case, with policy resources unmitigated. Its inputs are fitted to the study's results.
years: [2022, 2026, 2032]
load_case: clcpa
peaking_plant: gas_turbine
inputs:
  areas: 2025
  zones: 2025
  technologies: study-2021
  accreditation: study-2021
  capacity: study-2021
  going_forward_costs: study-2021
  marginal_values: study-2021
  eford: study-2021
  peak_forecast: study-2021
  demand_parameters: study-2021
