-- Each area's requirement in July, in % of its peak, with the rule that set it and its transmission
-- security margin. requirement_pct is the LCR, or 100 plus the IRM; ucap_requirement_pct is the
-- same in UCAP, where wind, solar and storage count only for what they are worth.
SELECT
    scenario,
    year,
    locality,
    curves.parent,
    curves.requirement_pct,
    100 * curves.ucap_requirement_mw / curves.peak_mw AS ucap_requirement_pct,
    curves.requirement_set_by,
    curves.reliability_need_pct,
    curves.security_floor_pct,
    margins.margin_mw,
    margins.margin_with_gap_mw
FROM monthly_demand_curves AS curves
LEFT JOIN security_margins AS margins USING (scenario, year, locality)
WHERE month(curves.month) = 7
ORDER BY scenario, year, curves.peak_mw DESC, locality
