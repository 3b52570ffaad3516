-- What are the outlook's mean prices by calendar year, for the years that it covers in full?
SELECT
    year(month) AS calendar_year,
    locality,
    avg(price) AS price
FROM monthly_results
WHERE scenario = 'outlook'
GROUP BY calendar_year, locality
HAVING count(*) = 12
ORDER BY calendar_year, locality
