description: The outlook under Multiple Value Pricing. Its policy requirements are assumed, so its adders are an illustration and no forecast.
extends: outlook
pricing: blended
# The zero crossings, the premiums and the areas of pricing are those of Cadwalader's examples (2021),
# which he assumed too. The requirements are in UCAP, and phase in near the outlook's own supply.
policies:
  - name: renewable
    classes: [renewable, offshore_wind]
    priced_in: NYCA
    by_year_mw: {2025: 450, 2026: 1200, 2028: 2200, 2030: 2500, 2035: 2800}
    winter_requirement_pct: 60
    reference_premium: 10
    zero_crossing_pct: 150
    max_price_pct: 150
    basis: assumed
  - name: offshore_wind
    parent: renewable
    from: 2028
    priced_in: LI
    by_year_mw: {2028: 550, 2035: 650}
    reference_premium: 8
    zero_crossing_pct: 150
    max_price_pct: 150
    basis: assumed
  - name: storage
    from: 2027
    priced_in: NYCA
    by_year_mw: {2027: 170, 2028: 480, 2030: 700, 2035: 800}
    reference_premium: 4
    zero_crossing_pct: 125
    max_price_pct: 150
    basis: assumed
