source: "Stand-ins for what NYISO's Class Year 2017 mitigation forecast does not print"
edition: bsm-2017
public_on: 2019-05-14
basis: assumed
files:
  demand_parameters.csv:
    source: "NYISO, Buyer Side Mitigation ICAP Forecast: Class Year 2017-2 Assumptions & References (May 2019)"
    basis: published
  demand_parameters_stand_ins.csv:
  peak_forecast.csv:
    note: Round figures in place of the 2019 Gold Book's forecast.
  bsm_units.csv:
    source: "NYISO's Class Year 2017 mitigation forecast and its Gold Books, with stand-ins; see each row's note"
  bsm_projects.csv:
  bsm_history.csv:
    note: Round figures of a likely size, 10% lower in the first year and 10% higher in the third.
  bsm_neighbors.csv:
  bsm_facilities.csv:
    source: "Illustrations, chosen so that some pass each test and some fail. Real Unit Net CONE is confidential"
