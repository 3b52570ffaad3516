-- Each month's price in $/kW-month, beside the real auctions that the scenario was reconciled to.
-- gap_price is the part that reconciling adds to the price from the fleet and the curves alone,
-- and is_known marks a month whose spot auction has been held.
SELECT
    scenario,
    year,
    season,
    month,
    locality,
    results.price,
    coalesce(results.price_basis, 'model') AS price_basis,
    results.unreconciled_price,
    results.price - results.unreconciled_price AS gap_price,
    gaps.gap_ucap_mw,
    gaps.evidence,
    gaps.auction_price,
    gaps.strip_price,
    gaps.monthly_price,
    gaps.auction_price IS NOT NULL AS is_known
FROM monthly_results AS results
LEFT JOIN reconciliation AS gaps USING (scenario, year, season, month, locality)
ORDER BY scenario, month, results.ucap_requirement_mw DESC, locality
