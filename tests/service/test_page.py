"""The page, in Chromium."""

import functools
import json
import re
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect, sync_playwright
from support.sample_cases import CASES

from ductref.problems.registry import PROBLEMS

pytestmark = pytest.mark.browser

PATIENCE_MS = 180_000
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert program, "these tests need Chromium on PATH"
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def page(browser):
    """No script may fail, and nothing may be asked of another machine."""
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        page, errors, addresses = context.new_page(), [], []
        page.on("pageerror", lambda error: errors.append(error))
        context.on("request", lambda request: addresses.append(request.url))
        yield page
    assert not errors
    assert all(re.match(r"(blob:)?http://127\.0\.0\.1:|data:", address) for address in addresses)


def enter(page, http, case):
    page.goto(str(http.base_url))
    page.select_option("#problem", case["problem"])
    for name, value in list(case.items())[1:]:
        box = page.locator(f"#parameter-{name}")
        if box.evaluate("box => box.tagName") == "SELECT":
            box.select_option(value)
        else:
            box.fill(value if isinstance(value, str) else json.dumps(value))


def row(page, name):
    return page.locator("#result tr", has=page.get_by_role("rowheader", name=name, exact=True))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_form_gives_values_uncertainties_and_a_picture(page, http, problem):
    enter(page, http, CASES[problem])
    page.get_by_role("button", name="Solve").click()
    page.locator("#result .heading, .error:not(:empty)").first.wait_for()
    expect(page.locator("#result .heading")).to_contain_text("converged", timeout=1000)
    result = http.post("/solve", json=CASES[problem]).json()
    assert http.get("/results").json()["total"] == 1  # so the form sent this very case
    for name, quantity in result["quantities"].items():
        if isinstance(quantity["value"], float) and quantity["uncertainty"]:
            value, bar = row(page, name).locator("td").all_inner_texts()[:2]
            assert abs(float(value) - quantity["value"]) + quantity["uncertainty"] <= float(bar[2:]) * 1.001
    picture = page.locator("#result img")
    page.locator("#result img, #result :text('No picture')").wait_for()
    assert picture.count() and picture.evaluate("image => image.decode().then(() => image.naturalWidth)")


def test_a_campaign_is_run_cancelled_browsed_and_saved(page, http, busy):
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": "0.5; 1", "tolerance": 0.01}
    enter(page, http, case)
    with busy():
        page.get_by_role("button", name="Run 2 cases").click()
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#job")).to_contain_text("cancelled")
    page.get_by_role("button", name="Run 2 cases").click()
    expect(page.locator("#job .heading")).to_contain_text("2 solved")
    page.goto(str(http.base_url))
    page.locator("#jobs tr", has_text="done").get_by_role("link").click()
    page.locator("#job").get_by_role("button", name="2", exact=True).click()
    value, bar = row(page, "fRe").locator("td").all_inner_texts()[:2]
    assert abs(float(value) - 14.22708) <= float(bar[2:]) + 1e-5  # Shah and London (1978), the square
    with page.expect_download() as saved:
        page.get_by_role("link", name="Download CSV").click()
    assert saved.value.path().read_text().count(",fRe,") == 2
    page.get_by_role("button", name="Copy to the form").click()
    expect(page.locator("#parameter-aspect_ratio")).to_have_value("1")
    page.get_by_role("link", name="Browse the whole store").click()
    expect(page.locator("#job")).to_contain_text("Every case")
    expect(page.locator("#job tbody tr")).to_have_count(2)


def test_only_what_applies_is_sent_and_an_error_stays_text(page, http):
    enter(page, http, {"problem": "duct", "shape": "annulus", "radius_ratio": "<b>1</b>"})
    expect(page.locator("#parameter-aspect_ratio")).to_be_hidden()
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#error")).to_contain_text("radius_ratio = '<b>1</b>'")
    page.select_option("#parameter-shape", "circle")
    page.get_by_role("button", name="Solve").click()
    expect(row(page, "fRe")).to_contain_text(re.compile(r"16\.000|15\.999"))


def test_a_table_is_compared(page, http):
    enter(page, http, {"problem": "duct", "shape": "circle"})
    page.get_by_text("Compare with a table").click()
    table = {"name": "mine.csv", "mimeType": "text/csv", "buffer": b"fRe,nu_H1\n16.0,4.46\n"}
    page.set_input_files("#table", table)
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#job tbody tr")).to_contain_text([re.compile("nu_H1.*differs"), "agrees"])
    with page.expect_popup() as report:
        page.get_by_role("link", name="Report").click()
    expect(report.value.locator("body")).to_contain_text("4.46")


def test_the_page_asks_for_the_token(page, serving):
    with serving("a-token-for-these-tests") as http:
        page.goto(str(http.base_url))
        page.fill("#token", "wrong")
        page.keyboard.press("Enter")
        expect(page.locator("#unlock-error")).to_have_text("That is not the token.")
        page.fill("#token", "a-token-for-these-tests")
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_be_visible()
        enter(page, http, {"problem": "duct", "shape": "circle"})
        page.get_by_role("button", name="Solve").click()
        expect(page.locator("#result img")).to_be_visible()


def test_a_page_of_another_origin_cannot_submit(page, http, tmp_path):
    (tmp_path / "index.html").write_text("<p>Another site")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    send = "([to, body]) => fetch(to, {method: 'POST', mode: 'no-cors', body}).then(() => 0, () => 0)"
    request = [str(http.base_url.join("/jobs")), json.dumps(CASES["finned-annulus"])]
    page.evaluate(send, request)
    assert http.get("/jobs").json()["total"] == 0
    page.goto(str(http.base_url))
    page.evaluate(send, request)
    assert http.get("/jobs").json()["total"] == 1
