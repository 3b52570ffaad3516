-- Which resources earn less from capacity than it costs them to stay open?
SELECT
    year,
    resource,
    revenue_usd / 1e6 AS revenue_million_usd,
    going_forward_cost_usd / 1e6 AS cost_million_usd,
    margin_usd / 1e6 AS margin_million_usd
FROM resource_revenues
WHERE scenario = 'baseline' AND NOT covers_cost
ORDER BY year, margin_usd
