-- The run, the scenario definition and each input file behind every current scenario and year.
SELECT
    scenario,
    year,
    run_id,
    runs.published_at,
    runs.nyicap_version,
    partitions.scenario_checksum,
    inputs.table_name,
    inputs.file,
    inputs.source,
    inputs.edition,
    inputs.basis,
    inputs.checksum
FROM partitions
JOIN runs USING (run_id)
JOIN partition_inputs AS inputs USING (scenario, year, run_id)
ORDER BY scenario, year, inputs.table_name, inputs.file
