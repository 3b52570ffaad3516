"""The service's settings, which come from environment variables."""

import os

from nyicap.errors import InputError


def schedule() -> str:
    """Return the daily refresh's cron expression."""
    if not (cron := os.environ.get("NYICAP_SCHEDULE", "").strip()):
        return "0 6 * * *"
    from dagster import DagsterInvalidDefinitionError, ScheduleDefinition

    try:
        ScheduleDefinition(job_name="trial", cron_schedule=cron)
    except DagsterInvalidDefinitionError:
        cause = f"expected a cron expression, such as '0 6 * * *' for 06:00 daily, found '{cron}'"
        raise InputError(cause, "NYICAP_SCHEDULE") from None
    return cron


def settle_seconds() -> int:
    """Return how long files must stay the same before a refresh takes them for fully copied."""
    seconds = os.environ.get("NYICAP_SETTLE_SECONDS", "").strip() or "15"
    if not seconds.isdecimal():
        cause = f"expected a whole number of seconds, found '{seconds}'"
        raise InputError(cause, "NYICAP_SETTLE_SECONDS")
    return int(seconds)


def check() -> None:
    """Raise an InputError for a bad setting, before Dagster would meet it with a traceback."""
    schedule()
    settle_seconds()
