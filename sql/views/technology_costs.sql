-- The parts of each technology's going-forward cost, beside its capacity revenue, per kW of summer
-- ICAP. Only resources whose cost the dispatch works out count, each in its innermost area.
WITH summers AS (
    SELECT scenario, year, resource, icap_mw FROM supply_stacks WHERE season = 'summer'
)
SELECT
    scenario,
    year,
    locality,
    technology,
    sum(icap_mw) AS icap_mw,
    sum(icap_mw * coalesce(COLUMNS('_kw_yr$'), 0)) / sum(icap_mw),
    sum(revenue_usd) / (1000 * sum(icap_mw)) AS revenue_kw_yr
FROM resource_revenues
JOIN summers USING (scenario, year, resource)
WHERE fixed_om_kw_yr IS NOT NULL
GROUP BY scenario, year, locality, technology
HAVING sum(icap_mw) > 0
ORDER BY scenario, year, locality, sum(icap_mw) DESC, technology
