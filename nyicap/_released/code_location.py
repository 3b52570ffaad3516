"""What workspace.yaml names: the pipeline's definitions."""

from nyicap.warehouse.orchestration.code_location import definitions

__all__ = ["definitions"]
