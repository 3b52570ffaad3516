"""From the step's results to tables, notes and reasons. Each is made only when it is asked for."""
