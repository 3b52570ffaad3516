-- ICAP and UCAP by type of resource. Each resource counts once, in its innermost area, so these
-- MW can be added. Gaps to real auctions, and offers to trade more than usual, are left out.
SELECT
    scenario,
    year,
    season,
    locality AS innermost_locality,
    resource_type,
    sum(icap_mw) AS icap_mw,
    sum(ucap_mw) AS ucap_mw
FROM supply_stacks
WHERE category <> 'reconciliation'
    AND NOT regexp_matches(resource, ' (further imports|exports kept home)$')
GROUP BY scenario, year, season, locality, resource_type
ORDER BY scenario, year, season, locality, resource_type
