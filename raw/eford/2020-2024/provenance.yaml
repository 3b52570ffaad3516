source: NERC, GADS Generating Unit Statistical Brochure (unweighted EFORd)
edition: "2020-2024"
basis: secondhand
files:
  eford.csv:
  other_derates.csv:
    source: nyicap's derates for what NERC's brochure does not cover
    basis: assumed
