"""Hurries the processes of a service under test, in ways for which Dagster has no settings."""

import gc
import multiprocessing
import os
import sys

command = " ".join(sys.orig_argv)
gc.set_threshold(200_000)

if "dagster" in command or "forkserver" in command:
    from dagster._core.definitions import data_version

    # As in a workspace with 100 partitions or more.
    data_version.SKIP_PARTITION_DATA_VERSION_DEPENDENCY_THRESHOLD = 0

if "api grpc" in command and os.environ.get("FORK_RUNS") and sys.platform == "linux":
    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload(["preloaded"])
    multiprocessing.get_context = lambda _=None: forking

if "dagster._daemon" in command:
    from dagster._daemon import controller, sensor
    from dagster._scheduler import scheduler

    # In seconds. Shorter ones would keep a core busy with polling.
    controller.DEFAULT_DAEMON_INTERVAL_SECONDS = controller.THREAD_CHECK_INTERVAL = 1
    sensor.MIN_INTERVAL_LOOP_TIME = 1
    scheduler._get_next_scheduler_iteration_time = lambda start_time: start_time + 3
    make = scheduler.ScheduleInstigatorData

    def backdated(cron_schedule, start_timestamp, **rest):
        """As if the schedule had been switched on some days ago."""
        days = 0 if rest else int(os.environ.get("SCHEDULED_DAYS_AGO", 0))
        return make(cron_schedule, start_timestamp - days * 86400, **rest)

    scheduler.ScheduleInstigatorData = backdated
