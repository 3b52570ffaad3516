"""UDR sales, imports and exports, as offers at the price of the market at the far end.

An offer at that price clears whole above it, not at all below it, and in part where the two
prices meet, so the auction itself finds the flow at which they converge. Exports are deducted
at their limit and offered back.
"""

from dataclasses import dataclass, replace
from typing import Generic, Self

from nyicap.market.arrays import Amount

#: Matches the names of the offers that are no usual flow.
EXTRA_OFFER = r" (further imports|exports kept home)$"


@dataclass(frozen=True)
class TradeStep(Generic[Amount]):
    #: Below zero for a deduction.
    ucap_mw: Amount
    price: Amount
    #: A sentence; or in lower case, a remark on the usual flow.
    reason: str

    def after(self, usual_flow: str) -> Self:
        """Return the step with a whole sentence as its reason."""
        is_remark = self.reason[0].islower()
        return replace(self, reason=f"{usual_flow}; {self.reason}") if is_remark else self


def trade_steps(
    kind: str, usual_mw: Amount, limit_mw: Amount, price: Amount, band: Amount
) -> dict[str, TradeStep[Amount]]:
    """Return the offers of a `udr`, an `import` or an `export`, by what follows its name.

    The first stands for the usual flow, which holds while New York's price is within `band` of
    `price`. They may be arrays by month.
    """
    if kind == "udr":
        return {"": TradeStep(usual_mw, price, "reduced until the price meets that at its source")}
    if kind == "import":
        return {
            " imports": TradeStep(usual_mw, price - band, "they fall where New York pays less"),
            " further imports": TradeStep(
                limit_mw - usual_mw,
                price + band,
                "Imports beyond the average, up to the limit, where New York pays more",
            ),
        }
    return {
        " exports": TradeStep(
            -limit_mw, 0.0 * price, "Exports at their limit, taken from the supply"
        ),
        " exports kept home": TradeStep(
            usual_mw, price + band, "offered back, to stay where New York pays more"
        ),
        " further exports kept home": TradeStep(
            limit_mw - usual_mw,
            price - band,
            "Exports beyond the average, offered back, to leave only where New York pays less",
        ),
    }
