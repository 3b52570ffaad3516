edition: "2025"
basis: secondhand
files:
  published_curves.csv:
    source: NYISO, ICAP demand curve parameters
  accreditation.csv:
    source: NYISO, capacity accreditation factors
  price_translations.csv:
    source: NYISO, ICAP requirements and rules for translating demand curves
  udrs.csv:
    source: NYISO, unforced capacity deliverability rights and their elections
  unsold_capacity.csv:
    source: NYISO, ICAP Market Report of November 2024
    basis: inferred
    note: >-
      Means of the last three whole summers and winters. What the report calls unsold in a
      locality is mostly sold in its parent, so only the whole market's figure is used.
  technologies.csv:
    source: nyicap's classes, after NYISO's accreditation classes and NERC's unit types
    basis: assumed
  unit_types.csv:
    source: nyicap's reading of the Gold Book's unit types
    basis: assumed
