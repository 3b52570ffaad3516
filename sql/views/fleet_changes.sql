-- The summer ICAP that enters or leaves in each year, by resource. change is entry, exit or
-- retained where prices decided it, as in fleet_decisions. It is announced_entry or announced_exit
-- for any other change in a plant's or line's highest MW since the summer before.
WITH capacity AS (
    SELECT scenario, year, season, month, resource, zone, icap_mw
    FROM monthly_supply
    WHERE category NOT IN ('entry', 'reconciliation', 'import', 'export', 'scr')
    UNION ALL -- What left by a decision is put back, so that it does not count twice.
    SELECT scenario, year, season, month, resource, zone, icap_mw FROM monthly_exits
),
months AS (
    SELECT scenario, year, resource, zone, sum(icap_mw) AS icap_mw
    FROM capacity
    WHERE season = 'summer'
    GROUP BY scenario, year, resource, zone, month
),
summers AS (
    SELECT scenario, year, resource, zone, max(icap_mw) AS icap_mw FROM months GROUP BY ALL
),
announced AS (
    SELECT scenario, year, resource, zone, sum(icap_mw) AS change_mw
    FROM (FROM summers UNION ALL SELECT scenario, year + 1, resource, zone, -icap_mw FROM summers)
    SEMI JOIN partitions USING (scenario, year)
    SEMI JOIN (SELECT scenario, year + 1 AS year FROM partitions) USING (scenario, year)
    GROUP BY scenario, year, resource, zone
    HAVING abs(change_mw) >= 0.05
),
places AS (
    SELECT scenario, zone, locality FROM monthly_supply
    UNION
    SELECT scenario, zone, locality FROM fleet_decisions
)
SELECT scenario, year, resource, zone, locality, decision AS change, icap_mw, at_build_limit
FROM fleet_decisions
UNION ALL
SELECT
    scenario,
    year,
    resource,
    zone,
    locality,
    CASE WHEN change_mw > 0 THEN 'announced_entry' ELSE 'announced_exit' END,
    abs(change_mw),
    false
FROM announced
JOIN places USING (scenario, zone)
ORDER BY scenario, year, change, resource
