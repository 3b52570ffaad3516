description: The study with a 4-hour battery as the peaking plant.
extends: baseline
demand:
  - {from: 2026, peaking_plant: battery_4h}
