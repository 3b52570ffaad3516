description: The Gold Book's own schedule, with every project on its developer's date. It is no forecast.
extends: outlook
inputs: {fleet_updates: null, monthly_sales: null}
reconcile: false
fleet:
  timing: season
  entries:
    - {completion_pct: 100, delay_months: 0}
response: null
