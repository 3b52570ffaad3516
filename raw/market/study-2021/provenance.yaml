source: "Analysis Group, Modifications to the BSM Construct in the NYISO Capacity Market (2021)"
edition: study-2021
public_on: 2021-12-01
basis: published
files:
  accreditation.csv:
  technologies.csv:
    basis: assumed
    note: The study's resource types, split into the technologies that its offers imply.
