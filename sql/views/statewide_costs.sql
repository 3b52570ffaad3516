-- The sums of annual_costs over all areas.
SELECT scenario, year, sum(COLUMNS('_usd$'))
FROM annual_costs
GROUP BY scenario, year
ORDER BY scenario, year
