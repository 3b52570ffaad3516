-- Whose offer sets a price, and in how many months?
SELECT
    scenario,
    locality,
    marginal_resource,
    count(*) AS months,
    avg(price) AS price
FROM monthly_results
WHERE price_set_by = 'offer'
GROUP BY scenario, locality, marginal_resource
ORDER BY scenario, locality, marginal_resource
