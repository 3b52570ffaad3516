"""What dagster.yaml names: the storage of a workspace's Dagster instance."""

from nyicap.warehouse.orchestration.storage import WorkspaceStorage

__all__ = ["WorkspaceStorage"]
