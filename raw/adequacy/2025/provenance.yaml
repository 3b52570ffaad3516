edition: "2025"
public_on: 2025-04-05  # with the IRM and the factors that the model is fitted to
files:
  adequacy_parameters.csv:
    source: Accounts of NYSRC's reserve margin study, whose report was not seen
    basis: unconfirmed
  adequacy_parameters_inferred.csv:
    source: Fitted to the IRM and the factors of 4-hour storage of 2025, by calibration.adequacy
    basis: inferred
  daily_shapes.csv:
    source: >-
      Means of NYISO's hourly zonal load of 2005 to 2019, and of Vivienne Liu's simulation of wind
      and solar at Cornell (in NREL's nygrid2sienna, BSD licence), by calibration.adequacy
    basis: inferred
  demand_parameters_adequacy.csv:
    source: The adequacy model's needs of the outlook's fleet, by calibration.adequacy
    public_on: 2026-12-01
    basis: inferred
  load_levels.csv:
    source: The percentile peaks of NYISO's 2025 Gold Book, Table I-7
    basis: inferred
    note: Seven levels, a standard deviation apart. They are not NYSRC's.
  marginal_values.csv:
    source: The adequacy model at the requirements of 2025, by calibration.adequacy
    basis: inferred
    note: Only their slopes are used, from NYISO's latest factors on.
  transfer_limits.csv:
    source: NYISO's Reliability Needs Assessments, as read in boyuan276/NYgrid-python and elsewhere
    basis: secondhand
  unit_sizes.csv:
    source: NYISO, 2025 Load & Capacity Data (Gold Book), Table III-2a, by calibration.adequacy
    basis: inferred
