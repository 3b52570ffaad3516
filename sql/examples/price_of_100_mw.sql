-- What would losing 100 MW of UCAP in NYC do to its price in the outlook?
SELECT
    year,
    season,
    price - price_change AS price_before,
    price AS price_after,
    price_change
FROM price_sensitivity
WHERE scenario = 'outlook' AND changed_locality = 'NYC' AND locality = 'NYC'
    AND change_ucap_mw = -100
ORDER BY year, season
