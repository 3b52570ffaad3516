-- Where does one scenario's price differ from another's, and by how much?
SELECT
    year,
    season,
    locality,
    base.price AS base_price,
    other.price AS other_price,
    other.price - base.price AS price_change
FROM clearing_results AS base
JOIN clearing_results AS other USING (year, season, locality)
WHERE base.scenario = 'baseline' AND other.scenario = 'tdi' AND abs(price_change) >= 0.005
ORDER BY year, season, locality
