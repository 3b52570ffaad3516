-- Give each row of the price files its hour in UTC, or a blank if New York's clock has no such hour.
-- On the autumn day 01:00 comes twice, and only the order of the rows tells the two apart.
WITH turns AS (
    SELECT
        position,
        (row_number() OVER (
            PARTITION BY part, zone, market, stamp
            ORDER BY CASE WHEN is_newest_first THEN -position ELSE position END
        ) - 1) % 2 AS turn
    FROM stamped
    WHERE utc_offset IS NULL AND stamp IN (SELECT stamp FROM clock WHERE turn = 1)
),

local AS (
    SELECT stamped.*, coalesce(turns.turn, 0) AS turn
    FROM stamped LEFT JOIN turns USING (position)
)

SELECT
    coalesce(local.stamp - to_minutes(local.utc_offset), clock.hour_utc) AS hour_utc,
    local.* EXCLUDE (turn, utc_offset, is_newest_first)
FROM local LEFT JOIN clock USING (stamp, turn)
