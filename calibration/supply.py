"""Each zone's capacity, derates and costs, from the printed totals and that zone's fitted steps."""

from dataclasses import dataclass
from functools import cache

from calibration import costs, demand, study
from calibration.study import LOCALITY, YEARS, ZONES_IN, Row
from nyicap.analysis.scoring.validation import published

FOSSIL = ("combined_cycle", "gas_turbine", "oil_peaker", "steam_turbine")
NOT_GENERATORS = ("scr", "udr", "import")
#: Summer ICAP of combined cycles and of fossil steam in the 2025 Gold Book's Table III-2a.
GOLD_BOOK_MW = {"J": (3260, 3825), "K": (649, 2336), "G-I": (1671, 2855), "A-F": (5240, 1694)}
_ONE_TO_ONE = (
    "nuclear",
    "onshore_wind",
    "offshore_wind",
    "solar",
    "battery_2h",
    "battery_4h",
    *NOT_GENERATORS,
)


@dataclass(frozen=True)
class Steps:
    """What the clearing results are fitted with, for one zone and year."""

    steam_ucap_mw: float
    steam_price: float
    #: Oil peakers, too dear to clear in any printed result.
    peaker_ucap_mw: float
    #: Winter over summer MW of SCRs, UDRs and imports, as a difference.
    winter_change_mw: float
    #: A winter offer over its summer offer.
    shaping: float
    peaker_price: float = 0.0
    #: The highest summer offer of any other plant, which has to clear in every printed result.
    highest_other_price: float = 0.0


def usual_steam_ucap_mw(year: int, zone: str) -> float:
    """The Gold Book's steam, cut in step with its combined cycles where the two do not fit."""
    icap_mw, _ = study.summer_mw(year, zone, "Fossil Fuel")
    fits = min(1.0, 0.98 * icap_mw / sum(GOLD_BOOK_MW[zone]))
    return GOLD_BOOK_MW[zone][1] * fits * 0.9


def _printed(year: int, zone: str, technology: str) -> tuple[float, float]:
    return study.summer_mw(year, zone, study.technologies()[technology]["resource_type"])


def _availability(technology: str) -> float:
    return study.availability(study.technologies()[technology]["eford_unit_type"])


@cache
def marginal_value(technology: str, year: int, season: str) -> float:
    """Table 1's value, or Table 3's UCAP over ICAP where that has more digits."""
    printed = published("capacity_values").filter(technology=technology, year=year)
    if season == "winter" or study.technologies()[technology]["storage_hours"]:
        return float(printed[f"{season}_pct"].item() / 100)
    icap_mw, ucap_mw = (sum(_printed(year, z, technology)[i] for z in LOCALITY) for i in (0, 1))
    return ucap_mw / icap_mw


def marginal_values() -> list[Row]:
    rows = []
    for technology, year in published("capacity_values").select("technology", "year").iter_rows():
        total_mw = {t: sum(_printed(year, z, t)[0] for z in LOCALITY) for t in _ONE_TO_ONE}
        penetration = total_mw[technology]
        if study.technologies()[technology]["storage_hours"]:
            two_hour_mw = total_mw["battery_2h"] + 2 * total_mw["battery_4h"]
            penetration = 100 * two_hour_mw / demand.peak_mw(year, "NYCA")
        rows += [
            {"technology": technology, "season": season, "penetration": penetration}
            | {"capacity_value_pct": 100 * marginal_value(technology, year, season)}
            for season in ("summer", "winter")
        ]
    return rows


class Zone:
    """One zone's fleet in one year. Its totals are the printed ones, whatever the steps."""

    def __init__(self, year: int, zone: str, steps: Steps, inner: list["Zone"]) -> None:
        self.year, self.zone, self.steps = year, zone, steps
        self.summer_mw = {name: _printed(year, zone, name)[0] for name in _ONE_TO_ONE}
        #: The inferred 1 - derate of a technology in summer.
        self.available: dict[str, float] = {}
        if self.summer_mw["nuclear"]:
            self.available["nuclear"] = (
                _printed(year, zone, "nuclear")[1] / self.summer_mw["nuclear"]
            )
        self._split_hydro()
        self._split_other()
        self._split_fossil()
        self.winter_mw = dict(self.summer_mw)
        self.steam_winter_available = self.available["steam_turbine"]
        self._fit_winter(inner)

    def _split_hydro(self) -> None:
        icap_mw, ucap_mw = _printed(self.year, self.zone, "hydro_pondage")
        river = study.manual_value("hydro_run_of_river", self.year, "summer") or 0.0
        pondage_mw = max(
            0.0, (ucap_mw - river * icap_mw) / (_availability("hydro_pondage") - river)
        )
        self.summer_mw |= {"hydro_pondage": pondage_mw, "hydro_run_of_river": icap_mw - pondage_mw}

    def _split_other(self) -> None:
        icap_mw, ucap_mw = _printed(self.year, self.zone, "other")
        pumped_mw = demand.pumped_storage_mw() if self.zone == "A-F" else 0.0
        self.summer_mw |= {"pumped_storage": pumped_mw, "other": icap_mw - pumped_mw}
        if icap_mw:
            other_ucap_mw = ucap_mw - pumped_mw * _availability("pumped_storage")
            self.available["other"] = other_ucap_mw / (icap_mw - pumped_mw)

    def _split_fossil(self) -> None:
        """Combined cycles and turbines take NERC's EFORd, and steam's closes the printed UCAP."""
        icap_mw, ucap_mw = _printed(self.year, self.zone, "steam_turbine")
        cycle, turbine = _availability("combined_cycle"), _availability("gas_turbine")
        rest_ucap_mw = ucap_mw - self.steps.steam_ucap_mw - self.steps.peaker_ucap_mw
        cycle_mw = min(GOLD_BOOK_MW[self.zone][0], rest_ucap_mw / cycle)
        others = {
            "combined_cycle": cycle_mw,
            "gas_turbine": max(0.0, rest_ucap_mw - cycle_mw * cycle) / turbine,
            "oil_peaker": self.steps.peaker_ucap_mw / turbine,
        }
        self.summer_mw |= others | {"steam_turbine": icap_mw - sum(others.values())}
        self.available["steam_turbine"] = self.steps.steam_ucap_mw / self.summer_mw["steam_turbine"]

    def _fit_winter(self, inner: list["Zone"]) -> None:
        """Fossil winter ratings give the area's WSR, and steam's derate its translation factor."""
        locality, zones = LOCALITY[self.zone], [*inner, self]
        summer_mw = sum(zone.counted_icap_mw("summer") for zone in zones)
        winter_mw = summer_mw * demand.winter_summer_ratio(self.year, locality)
        gap_mw = winter_mw - sum(zone.counted_icap_mw("winter") for zone in zones)
        rise = gap_mw / sum(self.summer_mw[name] for name in FOSSIL)
        for name in FOSSIL:
            self.winter_mw[name] *= 1 + rise
        ucap_gap_mw = winter_mw * demand.unforced_share(self.year, locality, "winter") - sum(
            zone.ucap_mw(name, "winter") for zone in zones for name in zone.counted()
        )
        self.steam_winter_available += ucap_gap_mw / self.winter_mw["steam_turbine"]
        change = self.steps.winter_change_mw / self.non_generator_ucap_mw()
        for name in NOT_GENERATORS:
            self.winter_mw[name] *= 1 + change

    def counted(self) -> list[str]:
        return [t for t in self.summer_mw if study.technologies()[t]["in_translation_factor"]]

    def icap_mw(self, technology: str, season: str) -> float:
        return (self.summer_mw if season == "summer" else self.winter_mw)[technology]

    def counted_icap_mw(self, season: str) -> float:
        return sum(self.icap_mw(name, season) for name in self.counted())

    def non_generator_ucap_mw(self) -> float:
        return sum(self.ucap_mw(name, "summer") for name in NOT_GENERATORS)

    def ucap_mw(self, technology: str, season: str) -> float:
        if not (icap_mw := self.icap_mw(technology, season)):
            return 0.0
        value = study.manual_value(technology, self.year, season)
        if value is None:
            value = marginal_value(technology, self.year, season)
        if (technology, season) == ("steam_turbine", "winter"):
            return icap_mw * self.steam_winter_available
        if technology in self.available:
            return icap_mw * self.available[technology]
        is_derated = study.technologies()[technology]["eford_unit_type"]
        return icap_mw * value * (_availability(technology) if is_derated else 1.0)

    def capacity_rows(self) -> list[Row]:
        return [
            {"year": self.year, "zone": self.zone, "technology": name}
            | {"summer_icap_mw": mw, "winter_icap_mw": self.winter_mw[name]}
            # The study prints these, and says that winter's are the same.
            | {"basis": "published" if study.technologies()[name]["policy"] else "inferred"}
            for name, mw in sorted(self.summer_mw.items())
            if mw >= 0.05
        ]

    def eford_rows(self) -> list[Row]:
        by_season: dict[tuple[str, str | None], float] = {
            (name, "summer" if name == "steam_turbine" else None): share
            for name, share in self.available.items()
        }
        by_season["steam_turbine", "winter"] = self.steam_winter_available
        return [
            {"unit_type": study.technologies()[name]["eford_unit_type"], "year": self.year}
            | {"season": season, "zone": self.zone, "eford_pct": 100 * (1 - share)}
            for (name, season), share in by_season.items()
        ]

    def cost_rows(self) -> list[Row]:
        """Return the costs that shape into the fitted offers, and other plants' assumed ones."""
        prices = {"steam_turbine": self.steps.steam_price, "oil_peaker": self.steps.peaker_price}
        rows = []
        for name in (
            name for name in (*prices, *costs.TECHNOLOGIES) if self.summer_mw[name] >= 0.05
        ):
            if name in prices:
                parts = {"fixed_om_kw_yr": self._cost_kw_yr(name, prices[name])}
            else:
                # The study's footnote 22 has upstate nuclear offer at zero in 2032.
                price = (
                    0 if (name, self.year) == ("nuclear", 2032) else self.steps.highest_other_price
                )
                parts = costs.assumed_parts(self.year, self.zone, name)
                parts = costs.at_most(parts, self._cost_kw_yr(name, price))
            rows.append(
                {"year": self.year, "zone": self.zone, "technology": name}
                | {"basis": "inferred" if name == "steam_turbine" else "assumed"}
                | parts
            )
        return rows

    def _cost_kw_yr(self, technology: str, summer_price: float) -> float:
        sold_mw = self.ucap_mw(technology, "summer")
        sold_mw += self.steps.shaping * self.ucap_mw(technology, "winter")
        return 6 * summer_price * sold_mw / self.summer_mw[technology]


def zones_of(year: int, steps: dict[str, Steps]) -> dict[str, Zone]:
    """The zones that have steps, built from the innermost out."""
    zones: dict[str, Zone] = {}
    for zone in filter(steps.__contains__, LOCALITY):
        inner = [zones[name] for name in ZONES_IN[LOCALITY[zone]] if name != zone]
        zones[zone] = Zone(year, zone, steps[zone], inner)
    return zones


@cache
def first_guess() -> dict[int, dict[str, Steps]]:
    """Steps from no clearing result: where the fit starts, and what it leans toward."""
    return {year: {zone: _usual_steps(year, zone) for zone in LOCALITY} for year in YEARS}


def _usual_steps(year: int, zone: str) -> Steps:
    locality = LOCALITY[zone]
    zero_crossing = study.zero_crossing(locality)
    shaping = (zero_crossing - demand.winter_summer_ratio(year, locality)) / (zero_crossing - 1)
    half_reference = study.curve(year, locality)["ucap_reference_price"] / 2
    return Steps(usual_steam_ucap_mw(year, zone), half_reference, 0.0, 0.0, shaping)
