-- Each technology's capacity revenue and going-forward cost in a year, in all and per kW of its
-- mean ICAP. Each resource counts once, in its innermost area. An unknown cost counts as none.
WITH sizes AS (
    SELECT scenario, year, locality, technology, sum(icap_mw) / 2 AS icap_mw -- of two seasons
    FROM supply_stacks
    GROUP BY scenario, year, locality, technology
)
SELECT
    scenario,
    year,
    locality,
    technology,
    icap_mw,
    sum(revenue_usd) AS revenue_usd,
    sum(going_forward_cost_usd) AS going_forward_cost_usd,
    sum(revenue_usd) / (1000 * icap_mw) AS revenue_kw_yr,
    sum(going_forward_cost_usd) / (1000 * icap_mw) AS going_forward_cost_kw_yr
FROM resource_revenues
JOIN sizes USING (scenario, year, locality, technology)
WHERE icap_mw > 0
GROUP BY scenario, year, locality, technology, icap_mw
ORDER BY scenario, year, locality, icap_mw DESC, technology
