source: Announcements since the 2025 Gold Book, as of December 2026
edition: "2026-12"
basis: secondhand
files:
  fleet_updates.csv:
