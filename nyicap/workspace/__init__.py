"""A workspace: the folder that holds one user's inputs, scenarios and results."""

from nyicap.workspace.folder import Workspace

__all__ = ["Workspace"]
