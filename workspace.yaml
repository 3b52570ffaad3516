# The code location that Dagster loads. Start Dagster from this folder.
load_from:
  - python_module:
      module_name: nyicap.code_location
      attribute: definitions
      location_name: nyicap
