-- For each price that the files give, the first row that gives it, and the row that strays
-- furthest from that one if any does by more than the tolerance. `prices` has the key's columns,
-- `price` and `position`.
WITH grouped AS (
    SELECT
        * EXCLUDE (price, position),
        min(position) AS first_position,
        arg_min(price, position) AS first_price,
        min(price) AS lowest,
        max(price) AS highest,
        arg_min(position, price) AS lowest_position,
        arg_max(position, price) AS highest_position
    FROM prices
    GROUP BY ALL
)

SELECT
    first_position AS position,
    CASE
        WHEN highest - first_price > $tolerance THEN highest_position
        WHEN first_price - lowest > $tolerance THEN lowest_position
    END AS rival_position
FROM grouped
ORDER BY first_position
