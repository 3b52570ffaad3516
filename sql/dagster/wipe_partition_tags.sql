-- SQLite. Delete the tags of the events of an asset's :partitions.
DELETE FROM asset_event_tags WHERE event_id IN (
    SELECT id FROM event_logs
    WHERE asset_key = :asset AND partition IN (SELECT value FROM json_each(:partitions))
)
