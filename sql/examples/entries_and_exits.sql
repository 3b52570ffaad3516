-- Which resources enter or leave between the outlook's first summer and its last?
-- A proposed project counts by its chance of being built.
WITH summers AS (
    FROM supply_stacks
    WHERE scenario = 'outlook' AND season = 'summer' AND category <> 'reconciliation'
        AND NOT regexp_matches(resource, ' (further imports|exports kept home)$')
)
SELECT
    resource,
    zone,
    technology,
    coalesce(sum(icap_mw) FILTER (year = (SELECT max(year) FROM summers)), 0)
    - coalesce(sum(icap_mw) FILTER (year = (SELECT min(year) FROM summers)), 0) AS change_icap_mw
FROM summers
GROUP BY resource, zone, technology
HAVING abs(change_icap_mw) > 0.001
ORDER BY change_icap_mw, resource
