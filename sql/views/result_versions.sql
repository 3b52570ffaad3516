-- Every version of each scenario's results for a year, with the numbers of the run that published
-- it and of any that replaced it. These are what `nyicap diff SCENARIO@RUN` chooses from.
SELECT
    scenario,
    year,
    versions.run_id,
    scenario_checksum,
    has_resource_rows,
    published.run_number,
    retired.run_number AS retired_number
FROM history.partitions AS versions
JOIN runs AS published ON published.run_id = versions.run_id
LEFT JOIN runs AS retired ON retired.run_id = versions.retired_by_run_id
ORDER BY published.run_number, scenario, year
