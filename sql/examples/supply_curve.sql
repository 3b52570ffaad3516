-- What is NYC's supply curve in one auction, and how much of each offer is awarded?
SELECT
    resource,
    offer_price,
    offered_ucap_mw,
    sum(offered_ucap_mw) OVER (ORDER BY offer_price, resource) AS cumulative_ucap_mw,
    awarded_ucap_mw
FROM monthly_awards
WHERE scenario = 'baseline' AND month = '2026-05-01' AND locality = 'NYC'
ORDER BY offer_price, resource
