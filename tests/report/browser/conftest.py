import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    # Not for the whole session: Playwright keeps an event loop running, which other tests trip on.
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("there is no chromium on the PATH (Debian: apt-get install chromium)")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page complains, or asks for anything but itself."""
    contexts, faults = [], []

    def open_file(path, fragment="", now=None, **options):
        options = {"viewport": {"width": 1366, "height": 768}, "offline": True} | options
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        if now:
            page.clock.set_fixed_time(now)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda each: each.url == path.as_uri() or faults.append(each.url))
        page.goto(path.as_uri() + fragment)
        if options.get("java_script_enabled", True) and page.locator("#finder").count():
            page.wait_for_selector("#found:not(:empty)", state="attached")
        return page

    yield open_file
    for context in contexts:
        context.close()
    assert faults == []
