-- In which seasons of the outlook does a locality clear above the area around it?
SELECT
    year,
    season,
    locality,
    curves.parent,
    inner_area.price - outer_area.price AS premium
FROM clearing_results AS inner_area
JOIN demand_curves AS curves USING (scenario, year, season, locality)
JOIN (SELECT scenario, year, season, locality AS parent, price FROM clearing_results) AS outer_area
    USING (scenario, year, season, parent)
WHERE scenario = 'outlook' AND premium >= 0.005
ORDER BY year, season, locality
