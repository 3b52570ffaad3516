-- How much of each type's summer ICAP counts as UCAP, statewide, in the outlook?
SELECT
    year,
    resource_type,
    sum(icap_mw) AS icap_mw,
    sum(ucap_mw) AS ucap_mw,
    100 * sum(ucap_mw) / sum(icap_mw) AS ucap_pct
FROM capacity_mix
WHERE scenario = 'outlook' AND season = 'summer'
GROUP BY year, resource_type
HAVING sum(icap_mw) > 0
ORDER BY year, ucap_mw DESC
