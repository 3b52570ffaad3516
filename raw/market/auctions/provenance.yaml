source: NYISO, results of the ICAP spot, strip and monthly auctions
edition: "2025"
note: The edition is the first year covered, so that a report or table of later months wins over it.
basis: secondhand
files:
  spot_prices.csv:
  forward_auctions.csv:
