-- SQLite. Set :tags on the materializations of an asset that have these :ids.
UPDATE event_logs
SET event = json_patch(event, json_object('dagster_event', json_object(
    'event_specific_data', json_object('materialization', json_object('tags', json(:tags)))
)))
WHERE asset_key = :asset AND id IN (SELECT value FROM json_each(:ids))
