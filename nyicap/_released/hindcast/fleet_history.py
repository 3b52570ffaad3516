"""Print the table fleet_history: python -m nyicap.hindcast.fleet_history FILES."""

from nyicap.analysis.scoring.fleet_history import main

main()
