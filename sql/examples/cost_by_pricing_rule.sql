-- What do consumers pay each year under today's pricing, and under Multiple Value Pricing?
-- Each row of consumer_costs leaves out the areas within it, so these rows can be added.
SELECT
    year,
    sum(cost_usd) FILTER (scenario = 'outlook') / 1e6 AS outlook_million_usd,
    sum(cost_usd) FILTER (scenario = 'outlook_mvp') / 1e6 AS mvp_million_usd,
    mvp_million_usd - outlook_million_usd AS change_million_usd
FROM consumer_costs
WHERE scenario IN ('outlook', 'outlook_mvp')
GROUP BY year
ORDER BY year
