"""What dagster.yaml names: the storage of a workspace's Dagster instance."""

from nyicap.orchestration.storage import WorkspaceStorage

__all__ = ["WorkspaceStorage"]
