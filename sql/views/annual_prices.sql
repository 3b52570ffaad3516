-- Each capability year's mean price in $/kW-month, and what a kW of UCAP earns in the year.
SELECT
    scenario,
    year,
    locality,
    avg(price) AS price,
    sum(price) AS revenue_kw_yr
FROM monthly_results
GROUP BY scenario, year, locality
ORDER BY scenario, year, locality
