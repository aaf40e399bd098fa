import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def open_browser():
    """The system's Chromium; Playwright downloads none."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright  # the quick benchmarks run without the dev extra

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
