-- ICAP and UCAP by type of resource in each area, with the areas within it. Never add areas; the
-- rows of capacity_mix do add up.
WITH RECURSIVE areas AS (
    SELECT DISTINCT scenario, locality, parent FROM demand_curves
),
nesting AS (
    SELECT scenario, locality AS innermost_locality, locality FROM areas
    UNION
    SELECT scenario, innermost_locality, areas.parent
    FROM nesting
    JOIN areas USING (scenario, locality)
    WHERE areas.parent IS NOT NULL
)
SELECT
    scenario,
    year,
    season,
    locality,
    resource_type,
    sum(icap_mw) AS icap_mw,
    sum(ucap_mw) AS ucap_mw
FROM capacity_mix
JOIN nesting USING (scenario, innermost_locality)
GROUP BY scenario, year, season, locality, resource_type
ORDER BY scenario, year, season, locality, resource_type
