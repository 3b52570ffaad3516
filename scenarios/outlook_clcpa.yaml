description: The outlook if the state meets its targets for storage and offshore wind by contract.
extends: outlook
# The targets are unconfirmed: 6,000 MW of storage by 2030, and 9,000 MW of offshore wind by 2035.
# These MW bring the outlook's announced projects up to them. Zones, durations and steps are assumed.
response:
  contracted:
    - {technology: battery_4h, zone: ROS, by_year_mw: {2028: 700, 2029: 1400, 2030: 2075}}
    - {technology: battery_4h, zone: G, by_year_mw: {2028: 250, 2029: 450, 2030: 700}}
    - {technology: battery_4h, zone: J, by_year_mw: {2028: 550, 2029: 1100, 2030: 1700}}
    - {technology: battery_4h, zone: K, by_year_mw: {2028: 200, 2029: 400, 2030: 600}}
    - {technology: offshore_wind, zone: J, by_year_mw: {2031: 1300, 2033: 2700, 2035: 4100}}
    - {technology: offshore_wind, zone: K, by_year_mw: {2032: 1100, 2034: 2200, 2035: 3200}}
