source: "Brattle Group's Grid in Transition study (2020), as printed in or calibrated to Analysis Group, Modifications to the BSM Construct in the NYISO Capacity Market (2021)"
edition: study-2021
public_on: 2021-12-01
basis: inferred
files:
  capacity.csv:
  going_forward_costs.csv:
    note: >-
      For steam and oil peakers only the net cost is given, in the fixed O&M column. The other plants'
      figures are this model's dispatch of 2019 and 2020, inflated, and not the study's.
  marginal_values.csv:
