-- The hours with and without a price in each month from a series' first to its last. `prices` has
-- hour_utc, zone and market, and `clock` gives the month of every hour on New York's clock.
WITH priced AS (
    SELECT month, zone, market, count(*) AS priced_hours
    FROM prices JOIN clock USING (hour_utc)
    GROUP BY ALL
),

spans AS (
    SELECT zone, market, min(month) AS first_month, max(month) AS last_month
    FROM priced
    GROUP BY ALL
),

months AS (
    SELECT month, zone, market, hours
    FROM (SELECT month, count(*) AS hours FROM clock GROUP BY ALL)
    JOIN spans ON month BETWEEN first_month AND last_month
)

SELECT
    month,
    zone,
    market,
    coalesce(priced_hours, 0) AS priced_hours,
    hours - coalesce(priced_hours, 0) AS missing_hours,
    coalesce(priced_hours, 0) >= $least_share * hours AS is_used
FROM months LEFT JOIN priced USING (month, zone, market)
ORDER BY market, zone, month
