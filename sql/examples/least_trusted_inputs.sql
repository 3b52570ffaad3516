-- Which of the outlook's input files hold figures that were not read in a publication?
SELECT DISTINCT
    basis,
    table_name,
    file,
    source
FROM lineage
WHERE scenario = 'outlook' AND basis IN ('inferred', 'unconfirmed', 'assumed')
ORDER BY basis, table_name, file
