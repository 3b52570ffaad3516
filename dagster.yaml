# The Dagster instance that `nyicap run`, `nyicap ui` and `dagster dev` share.
# Paths are from this folder, so that the workspace can be moved.
storage:
  custom:
    module: nyicap.dagster_storage
    class: WorkspaceStorage
    config:
      base_dir: warehouse/.dagster
local_artifact_storage:
  module: dagster._core.storage.root
  class: LocalArtifactStorage
  config:
    base_dir: warehouse/.dagster
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
# What runs print in the terminal. The UI has every event.
python_logs:
  python_log_level: INFO

# Runs take turns to build, so a backfill gains nothing from starting more of them.
concurrency:
  runs:
    max_concurrent_runs: 3
run_queue:
  dequeue_interval_seconds: 1
run_monitoring:
  enabled: true
  max_runtime_seconds: 21600
retention:
  sensor:
    purge_after_days:
      skipped: 1

telemetry:
  enabled: false
nux:
  enabled: false
