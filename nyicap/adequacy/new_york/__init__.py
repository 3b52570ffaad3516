"""New York as a system of eleven zones, for one season of a scenario's fleet."""
