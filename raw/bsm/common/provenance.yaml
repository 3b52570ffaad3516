edition: bsm
public_on: 2019-05-14
files:
  eford.csv:
    source: "NERC, Generating Unit Statistical Brochures (unweighted EFORd)"
    basis: secondhand
  accreditation.csv:
    source: "Stand-ins for the ICAP Manual's capacity values"
    basis: assumed
