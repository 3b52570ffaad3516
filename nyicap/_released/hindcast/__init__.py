"""The package under which `python -m nyicap.hindcast.fleet_history` was released."""
