source: "Brattle Group's Grid in Transition study (2020), as printed in or calibrated to Analysis Group, Modifications to the BSM Construct in the NYISO Capacity Market (2021)"
edition: study-2021
public_on: 2021-12-01
basis: inferred
files:
  capacity.csv:
  going_forward_costs.csv:
    note: Only the net cost can be inferred. It stands in the fixed O&M column.
  marginal_values.csv:
