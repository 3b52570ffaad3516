-- The parts of each technology's going-forward cost, beside the figures of technology_revenues and
-- per kW of the same mean ICAP. Only a cost that the dispatch works out has parts.
WITH parts AS (
    -- A resource's figures are per kW of its summer rating, for as long as it is in service.
    SELECT
        * EXCLUDE (going_forward_cost_kw_yr),
        going_forward_cost_usd / nullif(going_forward_cost_kw_yr, 0) AS charged_kw
    FROM resource_revenues
    WHERE fixed_om_kw_yr IS NOT NULL
),
sums AS (
    SELECT scenario, year, locality, technology, sum(charged_kw * coalesce(COLUMNS('_kw_yr$'), 0))
    FROM parts
    GROUP BY scenario, year, locality, technology
)
SELECT
    scenario,
    year,
    locality,
    technology,
    icap_mw,
    COLUMNS(sums.* EXCLUDE (scenario, year, locality, technology)) / (1000 * icap_mw),
    going_forward_cost_kw_yr,
    revenue_kw_yr
FROM technology_revenues
JOIN sums USING (scenario, year, locality, technology)
ORDER BY scenario, year, locality, icap_mw DESC, technology
