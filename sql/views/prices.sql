-- Seasonal clearing prices in $/kW-month, with a column for each locality.
SELECT
    scenario,
    year,
    season,
    max(price) FILTER (locality = 'NYCA') AS "NYCA",
    max(price) FILTER (locality = 'G-J') AS "G-J",
    max(price) FILTER (locality = 'NYC') AS "NYC",
    max(price) FILTER (locality = 'LI') AS "LI"
FROM clearing_results
GROUP BY scenario, year, season
ORDER BY scenario, year, season
