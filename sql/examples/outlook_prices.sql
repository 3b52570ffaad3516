-- What does a kW of UCAP earn in each year of the outlook, in $/kW-year?
PIVOT (SELECT year, locality, revenue_kw_yr FROM annual_prices WHERE scenario = 'outlook')
ON locality IN ('NYCA', 'G-J', 'NYC', 'LI')
USING first(revenue_kw_yr)
ORDER BY year
