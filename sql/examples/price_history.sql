-- How has the outlook's last NYC summer price changed from one published run to the next?
SELECT
    runs.run_number,
    runs.published_at,
    year,
    price,
    price - lag(price) OVER (ORDER BY runs.run_number) AS price_change
FROM history.clearing_results
JOIN runs USING (run_id)
WHERE scenario = 'outlook' AND locality = 'NYC' AND season = 'summer'
    AND year = (SELECT max(year) FROM partitions WHERE scenario = 'outlook')
ORDER BY runs.run_number
