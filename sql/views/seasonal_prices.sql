-- Each season's price in $/kW-month, with the gap's part of it and the gap's mean MW, as in
-- monthly_prices. is_known marks a season whose six spot auctions have all been held.
WITH months AS (
    SELECT
        scenario,
        year,
        season,
        locality,
        string_agg(DISTINCT price_basis, ', ' ORDER BY price_basis) AS price_basis,
        avg(unreconciled_price) AS unreconciled_price,
        avg(gap_price) AS gap_price,
        avg(gap_ucap_mw) AS gap_ucap_mw,
        bool_and(is_known) AS is_known
    FROM monthly_prices
    GROUP BY scenario, year, season, locality
)
SELECT
    scenario,
    year,
    season,
    locality,
    results.price,
    months.price_basis,
    months.unreconciled_price,
    months.gap_price,
    months.gap_ucap_mw,
    months.is_known
FROM clearing_results AS results
JOIN months USING (scenario, year, season, locality)
ORDER BY scenario, year, season, results.ucap_requirement_mw DESC, locality
