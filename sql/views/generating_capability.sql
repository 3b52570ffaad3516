-- Each area's generating capability at the start of a season, as the Gold Book's Table V-2 counts
-- it: without SCRs, UDRs and imports.
SELECT scenario, year, season, locality, generating_capability_mw
FROM fleet_ratios
