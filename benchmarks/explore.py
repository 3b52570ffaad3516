"""The live page in Chromium: from a change of a field to the redrawn prices, and what follows."""

import re
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile

from playwright.sync_api import Page, sync_playwright

from nyicap.warehouse.workspace import Workspace

TARGET_MS = 300
#: The rows that the fields below belong to.
ROWS = "project.1.name=Empire+Wind+1&exit.1.name=Kent&plant.1.name=Mine"
VIEWS = (("outlook", "year"), ("outlook", "months"), ("outlook_higher", "year"))
ROUNDS = 2
#: Sets a field as typing would, and gives the times at which each stage had been painted.
CHANGE = """async ([name, value, stages]) => {
  const field = document.querySelector(`[name="${name}"]`);
  const started = performance.now();
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
  const times = [];
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  for (const stage of stages) {
    do await painted();
    while (!document.body.dataset.shown.match(`${stage}|fault`));
    if (document.body.dataset.shown === "fault") throw new Error(`${name}=${value} was refused`);
    times.push(performance.now() - started);
  }
  return times;
}"""
STAGES = ("prices", "bands", "details")


def changes(step: int) -> dict[str, object]:
    """Return a value for each kind of field. Each step's differ, so that no answer is reused."""
    return {
        "load.NYC": 20 * step,
        "project.1.from": f"2029-{step:02}",
        "exit.1.from": f"2032-{step:02}",
        "plant.1.icap_mw": 100 + 20 * step,
        "winter_sales.CHPE": 1000 - 20 * step,
        "limit.NYC": 10 * step,
        "net_cone.pct": step,
        "gap.NYC": -20 * step,
    }


def measure(page: Page) -> dict[str, list[float]]:
    rested = [
        page.evaluate(CHANGE, [*change, STAGES])
        for step in range(1, ROUNDS + 1)
        for change in changes(step).items()
    ]
    hurried = []
    for step in range(ROUNDS + 1, 2 * ROUNDS + 1):
        for change in changes(step).items():
            hurried += page.evaluate(CHANGE, [*change, STAGES[:1]])
            page.wait_for_timeout(400)  # The server is then at work on the bands.
    prices, bands, details = map(list, zip(*rested, strict=True))
    return {
        "prices": prices,
        "prices, while bands are drawn": hurried,
        "bands": bands,
        "all other panels": details,
    }


def main() -> None:
    print(f"nyicap explore: ms from a change to the painted answer (target for prices {TARGET_MS})")
    print(f"{'scenario':16}{'show':8}{'answer':32}{'changes':>8}{'median':>8}{'slowest':>8}")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        Workspace(folder).init()
        command = [sys.executable, "-m", "nyicap", "explore", "--port", "0", "--workspace", folder]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http\S+", server.stderr.readline())[0]
                for scenario, show in VIEWS:
                    page = browser.new_page(viewport={"width": 1440, "height": 900})
                    page.goto(f"{address}?scenario={scenario}&show={show}&{ROWS}", timeout=0)
                    page.wait_for_selector("body[data-shown$=details]", timeout=120_000)
                    for answer, times in measure(page).items():
                        figures = len(times), statistics.median(times), max(times)
                        print(
                            f"{scenario:16}{show:8}{answer:32}"
                            + "".join(f"{n:8,.0f}" for n in figures)
                        )
                    page.close()
            finally:
                server.send_signal(signal.SIGINT)
