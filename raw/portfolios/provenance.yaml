basis: assumed
public_on: 2026-12-24
files:
  battery_project.csv:
    source: nyicap's example of a project with a contract. No real project or price.
  owner.csv:
    source: nyicap's example of shares in existing plants. No real owner or price.
  retailer.csv:
    source: nyicap's example of a retailer's load. No real retailer or price.
