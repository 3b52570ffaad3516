-- Each capability year's mean price in $/kW-month, and what a kW of UCAP earns in the year. A
-- reconciled scenario also has the gap's part of the price and its mean MW, as in monthly_prices.
SELECT
    scenario,
    year,
    locality,
    avg(price) AS price,
    sum(price) AS revenue_kw_yr,
    avg(unreconciled_price) AS unreconciled_price,
    avg(gap_price) AS gap_price,
    avg(gap_ucap_mw) AS gap_ucap_mw
FROM monthly_prices
GROUP BY scenario, year, locality
ORDER BY scenario, year, locality
