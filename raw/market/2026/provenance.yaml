edition: "2026"
public_on: 2026-04-05
files:
  non_firm_factors.csv:
    source: NYISO, informational capacity accreditation factors of January 2026
    basis: secondhand
    note: With CHPE in. The final factors were not seen.
  fuel_elections.csv:
    source: NYISO, 2025 Load & Capacity Data (Gold Book), Table III-2a
    basis: assumed
    note: The elections are not public. These are the shares of gas units that have no second fuel.
  triggering_parameters.csv:
    source: NYISO, requirements and accreditation factors for 2026/27 with CHPE in and out
    basis: secondhand
  monthly_sales.csv:
    source: NYISO, ICAP Market Report of November 2024
    basis: assumed
    public_on: 2024-12-01
    note: >-
      Each month's UCAP sold, unsold and unoffered, less its season's mean, over the last three
      whole seasons. The report does not say whose it is. The rest of the state's winter shape is
      taken to be Quebec's, and the city's summer shape its SCRs'.
