"""How soon a page that `reportgen serve` shows has reloaded, after the study file is saved."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path


def reload_times(study: Path, page_path: str, edits: Iterable[Callable[[Path], None]]) -> list[float]:
    """For each edit, the seconds from saving it until the browser has loaded the new page."""
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-u", "-m", "reportgen", "serve", str(study), "--port", "0"]
    times = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        assert server.stdout

        def until_built() -> None:
            assert server.stdout
            line = next(line for line in server.stdout if line.startswith(("The site is up", "error")))
            if line.startswith("error"):
                raise SystemExit(line)

        try:
            address = next(word for word in server.stdout.readline().split() if word.startswith("http://"))
            until_built()
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page()
                page.goto(address + page_path)
                for edit in edits:
                    page.wait_for_timeout(1500)  # As a person would, it reads the page first.
                    with page.expect_navigation(wait_until="load"):
                        start = time.perf_counter()
                        edit(study)
                    times.append(time.perf_counter() - start)
                    until_built()
                browser.close()
        finally:
            server.terminate()
    return times
