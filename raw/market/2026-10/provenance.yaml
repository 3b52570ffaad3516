edition: "2026-10"
files:
  fuel_elections.csv:
    source: NYISO, UCAP requirements of the spot auction for October 2026
    basis: inferred
    public_on: 2026-10-01
    note: >-
      The shares that give those requirements, with the shipped non-firm factors and peak forecast.
      Matching the requirements is therefore a fit.
  monthly_sales.csv:
    source: NYISO, monthly auction of 14 October 2026
    basis: assumed
    public_on: 2026-10-14
    note: >-
      The MW, to the nearest 50, at which the modelled fleet, with the gap that the spot results
      alone give, has NYC's price in that auction. Matching forward prices is therefore a fit.
      November's price was that of G-J, which shows only the least that the line may sell.
