-- In which month does each locality first fall short of its requirement, and how far at worst?
SELECT
    scenario,
    locality,
    min(month) AS first_month,
    count(*) AS months_short,
    max(shortfall_ucap_mw) AS largest_shortfall_ucap_mw
FROM monthly_results
WHERE shortfall_ucap_mw > 0.001
GROUP BY scenario, locality
ORDER BY scenario, first_month, locality
