"""What plants earn in the energy markets, which their capacity offers and net CONE depend on.

`dispatch` runs plants against hourly prices, and `economics` turns its summaries into costs.
"""
