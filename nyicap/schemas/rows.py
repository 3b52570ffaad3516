"""The rows of the input tables as types, so that mypy checks the arithmetic on them.

A class is named after its table. A test holds each to that table's declaration.
"""

import re
from datetime import date
from typing import TypedDict


class InputRow(TypedDict):
    """Where a row came from."""

    edition: str
    basis: str
    file: str
    file_row: int
    public_on: date | None


def table_of(kind: type[InputRow]) -> str:
    """Return the name of the table that has such rows: peak_forecast for PeakForecastRow."""
    return "_".join(re.findall("[A-Z][a-z]*", kind.__name__)[:-1]).lower()


class AccreditationRow(InputRow):
    technology: str
    year: int
    season: str | None
    locality: str | None
    method: str
    capacity_value_pct: float | None


class AdequacyParametersRow(InputRow):
    parameter: str
    level: int | None
    year: int | None
    value: float


class TransferLimitsRow(InputRow):
    from_zone: str
    to_zone: str
    forward_mw: float
    reverse_mw: float


class UnitSizesRow(InputRow):
    zone: str
    technology: str
    total_mw: float
    unit_mw: float


class AdditionsRow(InputRow):
    project: str | None
    proposed_month: date
    zone: str
    project_type: str
    duration_hours: float | None
    projects: int | None
    summer_cris_mw: float
    winter_cris_mw: float
    completion_pct: float | None
    delay_months: int | None


class AreasRow(InputRow):
    locality: str
    parent: str | None
    zero_crossing_pct: float


class BsmFacilitiesRow(InputRow):
    facility: str
    zone: str
    technology: str
    summer_icap_mw: float
    winter_icap_mw: float
    unit_net_cone_kw_yr: float | None
    second_year_unit_net_cone_kw_yr: float | None
    third_year_unit_net_cone_kw_yr: float | None
    capacity_value_pct: float | None
    derate_pct: float | None
    serves_clcpa: bool | None
    requests_renewable_exemption: bool
    installed_cost_kw: float | None
    levelized_charge_pct: float | None
    fixed_cost_kw_yr: float | None
    net_eas_kw_yr: float | None
    other_revenue_kw_yr: float | None


class BsmHistoryRow(InputRow):
    series: str
    name: str | None
    locality: str
    month: date
    last_month: date | None
    ucap_mw: float


class BsmNeighborsRow(InputRow):
    name: str
    year: int | None
    season: str | None
    source_price: float | None
    dead_band_price: float
    import_limit_mw: float | None
    export_limit_mw: float | None


class BsmProjectsRow(InputRow):
    project: str
    zone: str
    technology: str
    summer_icap_mw: float
    winter_icap_mw: float
    capacity_value_pct: float | None
    derate_pct: float | None
    serves_clcpa: bool | None
    queue_status: str
    first_month: date | None
    determination: str | None
    spent_pct: float
    meets_milestones: bool
    cris_only: bool
    unit_net_cone_kw_yr: float | None
    offer_floor_kw_yr: float | None
    dollar_year: int | None


class BsmUnitsRow(InputRow):
    unit: str
    zone: str
    technology: str
    summer_capability_mw: float
    winter_capability_mw: float
    summer_cris_mw: float | None
    winter_cris_mw: float | None
    capacity_value_pct: float | None
    derate_pct: float | None
    serves_clcpa: bool | None
    status: str
    exit_date: date | None
    ozone_season_only: bool
    positive_indicator: bool
    return_cost_kw: float | None
    going_forward_cost_kw_yr: float | None
    offer_floor_kw_yr: float | None
    dollar_year: int | None


class CapacityRow(InputRow):
    year: int
    zone: str
    technology: str
    summer_icap_mw: float
    winter_icap_mw: float


class DeactivationsRow(InputRow):
    unit: str
    zone: str
    ptid: str | None
    unit_type: str | None
    fuel: str | None
    printed_date: date | None
    summer_capability_mw: float
    winter_capability_mw: float
    first_summer_out: int | None
    first_winter_out: int | None
    summer_cris_mw: float | None
    winter_cris_mw: float | None
    gold_book_table: str | None


class DemandParametersRow(InputRow):
    parameter: str
    year: int | None
    season: str | None
    first_month: date | None
    locality: str | None
    peaking_plant: str | None
    value: float


class EfordRow(InputRow):
    unit_type: str
    size_mw: str
    year: int | None
    season: str | None
    zone: str | None
    eford_pct: float


class EnergyMarginsRow(InputRow):
    zone: str
    technology: str | None
    kind: str | None
    ptid: str | None
    year: int | None
    schedule_pct: float
    priced_months: int
    dollar_year: int
    heat_rate_mmbtu_mwh: float | None
    output_hours: float
    revenue_kw_yr: float
    gas_kw_yr: float
    oil_kw_yr: float
    emissions_kw_yr: float
    variable_om_kw_yr: float
    start_up_kw_yr: float


class EnergyZonesRow(InputRow):
    zone: str
    gas: str
    gas_follows: str
    locality: str | None


class EntryCandidatesRow(InputRow):
    technology: str
    zone: str
    gross_cost_kw_yr: float
    net_eas_kw_yr: float | None
    policy_adder_kw_yr: float
    dollar_year: int
    life_years: int
    lead_years: int
    block_mw: float
    build_limit_mw: float
    allowed: bool


class ExitRulesRow(InputRow):
    technology: str
    hurdle_pct: float
    notice_years: int


class FleetRow(InputRow):
    zone: str
    unit_type: str
    fuel: str
    units: int | None
    nameplate_mw: float | None
    summer_capability_mw: float
    winter_capability_mw: float
    summer_icap_mw: float
    winter_icap_mw: float
    net_energy_gwh: float | None


class FleetUpdatesRow(InputRow):
    name: str
    change: str
    month: date
    season: str | None
    zone: str
    unit_type: str
    fuel: str | None
    ptid: str | None
    summer_mw: float
    winter_mw: float
    public_on_basis: str | None


class FuelElectionsRow(InputRow):
    year: int
    zone: str
    non_firm_pct: float


class GapParametersRow(InputRow):
    report_alone: bool
    left_out_year: int | None
    parameter: str
    value: float


class GeneratorsRow(InputRow):
    unit: str
    owner: str | None
    zone: str
    ptid: str | None
    in_service_date: date | None
    unit_type: str
    fuel: str
    nameplate_mw: float | None
    summer_cris_mw: float
    winter_cris_mw: float
    summer_capability_mw: float
    winter_capability_mw: float
    net_energy_gwh: float | None
    in_market: bool
    status: str | None
    notes: str | None


class GoingForwardCostsRow(InputRow):
    year: int
    zone: str
    technology: str
    fixed_om_kw_yr: float
    variable_om_kw_yr: float
    fuel_kw_yr: float
    emissions_kw_yr: float
    start_up_kw_yr: float
    energy_revenue_kw_yr: float
    ancillary_revenue_kw_yr: float
    zec_revenue_kw_yr: float


class MarginalValuesRow(InputRow):
    technology: str
    season: str | None
    locality: str | None
    penetration: float
    capacity_value_pct: float


class MarketResultsRow(InputRow):
    month: date
    locality: str
    spot_price: float
    awarded_ucap_mw: float | None
    ucap_requirement_mw: float | None
    strip_price: float | None
    monthly_price: float | None
    excess_ucap_mw: float | None
    unsold_ucap_mw: float | None
    unoffered_ucap_mw: float | None
    translation_factor_pct: float | None


class MarketRulesRow(InputRow):
    first_month: date
    price_formula: str
    ucap_price: str


class MonthlyNetEasRow(InputRow):
    month: date
    locality: str
    net_eas_kw_month: float


class MonthlySalesRow(InputRow):
    seller: str
    year: int
    calendar_month: int
    icap_mw: float | None
    added_icap_mw: float | None


class NeighborsRow(InputRow):
    name: str
    year: int | None
    season: str | None
    source_price: float | None
    dead_band_price: float
    import_limit_mw: float | None
    export_limit_mw: float | None


class NetPurchasesRow(InputRow):
    year: int
    season: str
    control_area: str
    net_purchase_mw: float


class NonFirmFactorsRow(InputRow):
    year: int
    locality: str
    non_firm_value_pct: float


class PeakForecastRow(InputRow):
    load_case: str
    year: int
    season: str
    locality: str
    peak_mw: float


class PlantParametersRow(InputRow):
    parameter: str
    technology: str | None
    kind: str | None
    zone: str | None
    min_plant_mw: float | None
    year: int | None
    value: float
    dollar_year: int | None


class PlantRevenuesRow(InputRow):
    month: date
    zone: str
    technology: str
    day_ahead_kw_month: float
    reserves_kw_month: float | None
    real_time_kw_month: float | None


class PublishedCurvesRow(InputRow):
    first_month: date
    last_month: date
    locality: str
    gross_cone_kw_yr: float | None
    net_cone_kw_yr: float | None
    icap_reference_price: float
    icap_max_price: float | None
    zero_crossing_pct: float


class SpecialCaseResourcesRow(InputRow):
    zone: str
    summer_mw: float
    winter_mw: float


class TechnologiesRow(InputRow):
    technology: str
    resource_type: str
    eford_unit_type: str | None
    policy: str | None
    in_translation_factor: bool
    in_winter_summer_ratio: bool
    storage_hours: float | None


class TriggeringParametersRow(InputRow):
    line: str
    year: int
    applies: str
    parameter: str
    locality: str
    technology: str | None
    value: float


class UdrsRow(InputRow):
    line: str
    zone: str
    control_area: str
    technology: str
    rights_mw: float
    first_month: date | None
    season: str | None


class UnitTypesRow(InputRow):
    unit_type: str
    fuel: str | None
    min_nameplate_mw: float | None
    min_duration_hours: float | None
    technology: str


class UnsoldCapacityRow(InputRow):
    season: str
    locality: str
    unoffered_ucap_mw: float
    unsold_ucap_mw: float


class ZonesRow(InputRow):
    zone: str
    locality: str
    whole_area: bool


class ForwardAuctionsRow(InputRow):
    auction: str
    posted: date
    first_month: date
    last_month: date
    locality: str
    price: float
    awarded_mw: float | None


class FleetHistoryRow(InputRow):
    name: str
    zone: str
    month: date
    summer_icap_mw: float
    winter_icap_mw: float
    is_hindsight: bool


class PriceTranslationsRow(InputRow):
    first_month: date
    last_month: date | None
    locality: str | None
    ucap_price: str
    icap_requirement_mw: float | None
    peaking_plant: str | None
    plant_derate_pct: float


class ReserveMarginsRow(InputRow):
    year: int
    locality: str
    requirement_pct: float
