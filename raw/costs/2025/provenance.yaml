edition: "2025"
basis: secondhand
files:
  mean_fuel_prices.csv:
    source: Potomac Economics, State of the Market reports; EIA
  plant_parameters_eia.csv:
    source: EIA, costs of existing plants
  plant_parameters_pjm.csv:
    source: PJM, Manual 18, default avoidable costs from 2026/27
  plant_parameters_programs.csv:
    source: RGGI's auction results; New York's ZEC prices, as the trade press reported them
  plant_parameters.csv:
    source: nyicap's figures for plants
    basis: assumed
  energy_zones.csv:
    source: nyicap's choice of gas hubs, and the zones of NYISO's peaking plants from 2025
    basis: assumed
  plant_parameters_heat_rates.csv:
    source: EPA's hourly emissions data, as fitted in boyuan276/NYgrid-python (MIT licence)
    basis: inferred
    note: Means by zone and type. `python -m nyicap.energy` makes this file and the next two.
  energy_margins.csv:
    source: nyicap's dispatch against NYISO's day-ahead prices
    basis: inferred
  plant_revenues.csv:
    source: nyicap's dispatch against NYISO's day-ahead and real-time prices
    basis: inferred
