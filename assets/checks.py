"""Checks that cover all that an asset holds, whichever scenarios and years a run was asked for."""

from collections.abc import Callable, Iterator, Sequence

import dagster as dg

from nyicap.warehouse.build.stages import Build

INPUT_CHECK = "inputs_are_valid"

#: Gives the results of an asset's checks, from its files as they are now.
Evaluate = Callable[[Build], Sequence[dg.AssetCheckResult]]

_evaluators: dict[dg.AssetKey, Evaluate] = {}


def track_checks(asset: dg.AssetKey, evaluate: Evaluate) -> None:
    """Have `changed_checks` keep an asset's checks true in runs that leave the asset out."""
    _evaluators[asset] = evaluate


def input_check(asset: str) -> dg.AssetCheckSpec:
    """Declare an asset's blocking check that its scenarios and inputs can be used."""
    text = "The scenarios and the inputs that they name can be used at this stage."
    return dg.AssetCheckSpec(INPUT_CHECK, asset=asset, description=text, blocking=True)


def input_result(build: Build, stage: str) -> dg.AssetCheckResult:
    """Return that check's result. A mistake in a scenario that the run left out only warns."""
    return warning_result(INPUT_CHECK, build.mistakes(stage))


def warning_result(name: str, faults: Sequence[str]) -> dg.AssetCheckResult:
    """Return the result of a check that stops nothing, from a sentence on each fault."""
    return dg.AssetCheckResult(
        passed=not faults,
        check_name=name,
        severity=dg.AssetCheckSeverity.WARN,
        description="\n".join(faults[:50]) or None,
    )


def changed_checks(
    context: dg.AssetExecutionContext, build: Build
) -> Iterator[dg.AssetCheckEvaluation]:
    """Yield each result of another asset's check that differs from Dagster's last."""
    for asset, evaluate in _evaluators.items():
        for result in evaluate(build) if asset not in context.selected_asset_keys else ():
            assert result.check_name
            key = dg.AssetCheckKey(asset, result.check_name)
            record = context.instance.get_latest_asset_check_evaluation_record(key)
            last = record.evaluation if record else None  # Or a plan, if it did not run.
            is_known = isinstance(last, dg.AssetCheckEvaluation) and (
                (last.passed, last.description) == (result.passed, result.description)
            )
            if not is_known:
                yield dg.AssetCheckEvaluation(
                    asset,
                    key.name,
                    result.passed,
                    result.metadata,
                    severity=result.severity,
                    description=result.description,
                )
