-- SQLite. Each partition of an asset, with its last materialization's id and data version.
SELECT latest.partition, latest.id, tag.value
FROM (
    SELECT partition, max(id) AS id FROM event_logs
    WHERE asset_key = :asset AND dagster_event_type = 'ASSET_MATERIALIZATION'
    GROUP BY partition
) AS latest
JOIN asset_event_tags AS tag ON tag.event_id = latest.id AND tag.key = 'dagster/data_version'
