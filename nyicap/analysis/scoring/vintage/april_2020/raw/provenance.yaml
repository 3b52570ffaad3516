edition: "2020"
public_on: 2020-04-30
basis: inferred
files:
  fleet.csv:
    source: NYISO, 2019 Load & Capacity Data (Gold Book), Table III-2
    edition: "2019"
    note: Summed by zone and type. `python -m calibration.vintage make` makes this and the next six.
  additions.csv:
    source: NYISO, 2020 Gold Book, Table IV-1
    note: >-
      Summed by zone, type and capability year, at the MW-weighted mean month. Cricket Valley is
      added, since it came between the generator list and this table.
  deactivations.csv:
    source: NYISO, 2020 Gold Book, Tables IV-3 to IV-6
    note: Summed by zone, type and date, at the generator list's ratings.
  market_results.csv:
    source: NYISO, ICAP Market Report
    note: Each month has its season's means, and not its own result.
  forward_auctions.csv:
    source: NYISO, ICAP Market Report
    basis: published
  demand_parameters.csv:
    source: NYISO's requirements and curves of 2019/20 and summer 2020; see each row's note
  entry_candidates.csv:
    source: The peaking plant of demand_parameters.csv, with the sizes and times of today's gas turbine
    basis: assumed
  peak_forecast.csv:
    source: NYISO, the 2020 Gold Book's baseline, as its 2020 Reliability Needs Assessment prints it
    note: >-
      The localities' peaks of 2020 to 2023 are their zones' coincident peaks, scaled as in 2024.
      Those of 2019 are the ICAP requirement over the IRM or LCR.
  special_case_resources.csv:
    source: Round figures of a likely size. The gap makes up part of what they miss
    basis: assumed
  net_purchases.csv:
    source: Round figures of a likely size. The gap makes up part of what they miss
    basis: assumed
  udrs.csv:
    source: The lines' rights. The gap makes up part of what they did not sell
    basis: assumed
  accreditation.csv:
    source: Stand-ins for the ICAP Manual's capacity values, as in raw/bsm/common/
    basis: assumed
