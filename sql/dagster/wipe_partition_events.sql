-- SQLite. Delete the events of an asset's :partitions.
DELETE FROM event_logs
WHERE asset_key = :asset AND partition IN (SELECT value FROM json_each(:partitions))
