-- Each area's price beside its demand curve, and its awards over or under the requirement.
-- Areas nest, so never add their MW.
SELECT
    scenario,
    year,
    season,
    locality,
    results.price,
    results.price_set_by,
    curves.ucap_reference_price,
    results.ucap_requirement_mw,
    results.awarded_ucap_mw,
    results.offered_ucap_mw - results.awarded_ucap_mw AS unsold_ucap_mw,
    results.awarded_ucap_mw - results.ucap_requirement_mw AS excess_ucap_mw,
    100 * (results.awarded_ucap_mw / results.ucap_requirement_mw - 1) AS excess_pct
FROM clearing_results AS results
JOIN demand_curves AS curves USING (scenario, year, season, locality)
ORDER BY scenario, year, season, locality
