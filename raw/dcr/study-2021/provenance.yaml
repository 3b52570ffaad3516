source: "Analysis Group, Modifications to the BSM Construct in the NYISO Capacity Market (2021), and the 2021-2025 Demand Curve Reset that it draws on"
edition: study-2021
public_on: 2021-12-01
basis: published
files:
  demand_parameters.csv:
  demand_parameters_inferred.csv:
    source: "Calibrated to Analysis Group, Modifications to the BSM Construct in the NYISO Capacity Market (2021)"
    basis: inferred
