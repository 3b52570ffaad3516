source: "NERC, Generating Unit Statistical Brochure 2016-2020 (unweighted EFORd)"
edition: study-2021
public_on: 2021-12-01
basis: secondhand
files:
  eford.csv:
  eford_inferred.csv:
    source: "Calibrated to Analysis Group, Modifications to the BSM Construct in the NYISO Capacity Market (2021)"
    basis: inferred
