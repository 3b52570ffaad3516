"""Failing a step so that the UI leads with the file and the cause."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from assets.checks import INPUT_CHECK
from nyicap.errors import InputError, NyicapError
from nyicap.warehouse.build.stages import BrokenInvariantsError

#: The tag that gives the reason in the list of runs.
ERROR_TAG = "error"


@contextmanager
def plain_failure(
    context: dg.AssetExecutionContext | dg.AssetCheckExecutionContext,
) -> Iterator[None]:
    """Fail with an error's own message. Dagster would put it below a stack trace of its own."""
    try:
        yield
    except NyicapError as error:
        context.instance.add_run_tags(context.run.run_id, {ERROR_TAG: str(error)})
        raise dg.Failure(str(error), allow_retries=False) from None


def failed_checks(error: Exception, of_input: str = INPUT_CHECK) -> Iterator[dg.AssetCheckResult]:
    """Yield the result of each check that an error fails: one of the input, or the invariants."""
    if isinstance(error, InputError):
        yield dg.AssetCheckResult(
            passed=False,
            check_name=of_input,
            description=str(error),
            metadata={"reason": str(error)},
        )
    elif isinstance(error, BrokenInvariantsError):
        for name, found in error.breaches.items():
            yield dg.AssetCheckResult(
                passed=False,
                check_name=name,
                description=found[0],
                metadata={"scenario": error.scenario, "breaches": found[:50]},
            )
