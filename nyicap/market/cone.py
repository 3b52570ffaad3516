"""The cost of new entry: from a plant's financing to a yearly charge. Rates are fractions."""


def after_tax_wacc(
    cost_of_debt: float, cost_of_equity: float, debt_share: float, tax_rate: float
) -> float:
    return debt_share * cost_of_debt * (1 - tax_rate) + (1 - debt_share) * cost_of_equity


def macrs_schedule(recovery_years: int) -> list[float]:
    """Each year's share of tax depreciation, under the half-year convention.

    Declining balance (150% from 15 years up, else 200%), until straight line gives more.
    """
    rate = (1.5 if recovery_years >= 15 else 2.0) / recovery_years
    shares = [rate / 2]
    for year in range(recovery_years):
        years_left = recovery_years - 0.5 - year
        shares.append((1 - sum(shares)) * min(1.0, max(rate, 1 / years_left)))
    return shares


def levelized_charge(
    wacc: float,
    inflation: float,
    tax_rate: float,
    amortization_years: float,
    depreciation_years: int,
) -> float:
    """The real yearly charge, before tax, that recovers a dollar of capital."""
    schedule = enumerate(macrs_schedule(depreciation_years), start=1)
    depreciation = sum(share / (1 + wacc) ** year for year, share in schedule)
    real = (1 + wacc) / (1 + inflation) - 1
    annuity: float = (1 - (1 + real) ** -amortization_years) / real if real else amortization_years
    return (1 - tax_rate * depreciation) / ((1 - tax_rate) * annuity)
