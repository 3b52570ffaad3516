"""Read long series: prices of power, reserves, fuel and carbon, and hourly load."""
