"""From a scenario and its inputs to supply stacks, demand curves and prices, in memory."""
