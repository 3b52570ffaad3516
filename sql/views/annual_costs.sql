-- What all UCAP costs consumers in each capability year at spot prices, and what that pays for.
-- An area's row is for its load outside the areas within it, so the rows add up. The supplemental
-- supply fee of a shortage comes on top of cost_usd.
SELECT
    scenario,
    year,
    locality,
    any_value(pricing) AS pricing,
    sum(base_cost_usd) AS base_cost_usd,
    sum(locational_cost_usd) AS locational_cost_usd,
    sum(policy_cost_usd) AS policy_cost_usd,
    sum(cost_usd) AS cost_usd,
    sum(supplemental_fee_usd) AS supplemental_fee_usd
FROM consumer_costs
GROUP BY scenario, year, locality
ORDER BY scenario, year, locality
