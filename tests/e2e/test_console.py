"""The web console, in headless Chromium. With OPTIMD_SCREENSHOTS=FOLDER, each view is saved as a picture."""

import gzip
import json
import os
import shutil
import subprocess

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

# Steepest descent needs millions of steps along this valley.
SLOW = {
    "model": {
        "variables": {"x": {"size": 2000, "start": -1.2}},
        "minimize": "sum(10000 * (x[1:] - x[:-1]**2)**2 + (1 - x[:-1])**2)",
    }
}
WINDOW = {"width": 1360, "height": 1000}
SLOW_OPTIONS = "method=gradient max_iterations=1000000000"


class Page:
    def __init__(self, browser, url):
        self.browser = browser
        if browser.get_window_size() != WINDOW:  # resizing takes most of a second
            browser.set_window_size(**WINDOW)
        browser.get_log("browser")
        browser.get("about:blank")
        browser.get(url)

    def __getitem__(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def until(self, condition):
        return WebDriverWait(self.browser, 300, poll_frequency=0.05).until(lambda _: condition())

    def text(self, selector):
        return self.run("return document.querySelector(arguments[0])?.innerText ?? ''", selector)

    def enter(self, problem, options=""):
        text = problem if isinstance(problem, str) else json.dumps(problem, indent=1)
        self.run("source.value = arguments[0]; more.value = arguments[1]", text, options)
        self.run("source.dispatchEvent(new Event('input'))")

    def outcome(self):
        self.until(lambda: self.text("#status") not in ("", "running", "queued"))
        return self.text("#status")

    def solve(self):
        self["#solve"].click()
        return self.outcome()

    def rows(self, selector="#sheet"):
        rows = f"[...document.querySelectorAll('{selector} tbody tr')]"
        return self.run(f"return {rows}.map((row) => [...row.cells].map((cell) => cell.innerText))")

    def selection(self):
        return self.run("return source.value.slice(source.selectionStart, source.selectionEnd)")

    def plotted(self):
        return self.run("return Chart.getChart('plot')?.data.datasets.map((line) => line.data.length)")

    def picture(self, name):
        if folder := os.environ.get("OPTIMD_SCREENSHOTS"):
            self.run("Chart.getChart('plot')?.update()")
            self.browser.save_screenshot(f"{folder}/{name}.png")


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "headless=new",
        "no-sandbox",
        "disable-gpu",
        "disable-dev-shm-usage",
        "no-proxy-server",
        "disable-background-networking",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def page(browser, daemon):
    opened = Page(browser, daemon.url)
    opened.until(lambda: "version" in opened.text("#server"))
    yield opened
    # A refused problem is an HTTP error by design; a script error or a breach of the policy is not.
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_the_page_allows_only_its_own_files(daemon):
    policy = daemon.send("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert daemon.send("/console/nothing.js").status == 404


def test_every_example_gets_an_answer(page):
    page.picture("start")
    outcomes = []
    for index in range(1, len(Select(page["#example"]).options)):
        Select(page["#example"]).select_by_index(index)
        outcomes.append(page.solve())
        page.picture(f"example-{index}")
    assert outcomes == ["optimal"] * 3 + ["infeasible", "optimal", "optimal", "locally optimal"]


def test_the_keyboard_solves_and_names_stay_text(page):
    name = "<script>document.title='owned'</script>"
    page.enter({"c": [-1, -1, -1], "upper": [2, 3, 4], "variable_names": [name, "20", "10"]})
    page["#source"].send_keys(Keys.CONTROL, Keys.ENTER)
    assert page.outcome() == "optimal"
    assert [row[:3] for row in page.rows()] == [[name, "2", "-1"], ["20", "3", "-1"], ["10", "4", "-1"]]
    assert page.browser.title == "optimd"


def test_the_plot_grows_until_the_solve_is_cancelled(page):
    page.enter(SLOW, SLOW_OPTIONS)
    page["#solve"].click()
    earlier = page.until(lambda: max(page.plotted()))
    page.until(lambda: max(page.plotted()) > earlier)
    assert page.text("#status") == "running"
    page.picture("running")
    page["#cancel"].click()
    assert page.outcome() == "cancelled"
    assert page.text("#page") == "1\N{EN DASH}25 of 2,000"  # the best point so far


@pytest.mark.parametrize(
    ("problem", "selected", "said"),
    [
        ('{"c": [1,\n 2, "two"]}', '"two"', "problem.c[2]"),
        ('{"c": [1],\n "uper": [2]}', '"uper"', 'did you mean "upper"'),
        ('{"model": {"variables": {"x": {}},\n "minimize": "x**2 + lamda"}}', "lamda", "column 8"),
        ('{"c": [1, 2, 3, 4, 5, 6, 7, 8]\n ; }', ";", "line 2, column 2"),
    ],
)
def test_an_error_is_shown_at_its_place(page, problem, selected, said):
    page.enter(problem)
    assert page.solve() == "refused"
    assert said in page.text("#input-error")
    assert page.selection() == selected
    assert page.text("#gutter mark") == "2"
    page.picture("error")


def test_a_gzipped_file_is_opened(page, tmp_path):
    path = tmp_path / "tiny.lp.gz"
    path.write_bytes(
        gzip.compress("Maximize\n o: tablés\nSubject To\n r: tablés <= 7\nEnd\n".encode("utf-16"))
    )
    page["#file"].send_keys(str(path))
    page.until(lambda: "tablés" in page["#source"].get_property("value"))
    assert page.solve() == "optimal"
    assert page.rows()[0][:2] == ["tablés", "7"]


def test_a_million_values_are_paged_and_searched(page):
    page.enter({"c": {"size": 10**6, "index": [999_999], "val": [-1]}, "lower": 0, "upper": 5})
    assert page.solve() == "optimal"
    assert len(page.rows()) == 25
    page.run("filter.value = '[999999]'; filter.dispatchEvent(new Event('input'))")
    assert [row[:2] for row in page.rows()] == [["x[999999]", "5"]]


def test_methods_are_laid_on_one_plot(page):
    Select(page["#example"]).select_by_index(3)
    page["#compare"].click()
    page.until(lambda: not page["#cancel"].is_displayed())
    assert {"ipm", "simplex"} <= {row[0] for row in page.rows("#comparison")}
    assert sum(points > 1 for points in page.plotted()) > 3
    page.picture("compare")


def test_the_curl_command_makes_the_same_call(page):
    page.enter({"c": [-1], "upper": 2, "variable_names": ["it's $HOME"]}, "vertex=true")
    page["#open-curl"].click()
    page.picture("curl")
    reply = json.loads(subprocess.check_output(["sh", "-c", page["#curl"].get_property("value")]))
    assert reply["values"] == {"it's $HOME": 2}
    assert "basis" in reply


def test_jobs_are_browsed_with_a_token(browser, start, tmp_path):
    (tmp_path / "tokens").write_text("ann a-token-long-enough-to-pass\n")
    page = Page(browser, start("--token-file", str(tmp_path / "tokens")).url)
    page.until(page["#token"].is_displayed)
    page.picture("token")
    page["#token"].send_keys("a-token-long-enough-to-pass", Keys.ENTER)
    page.until(lambda: "version" in page.text("#server"))
    page["#submit"].click()
    assert page.outcome() == "optimal"

    page["#to-solve"].click()
    page.until(page["#submit"].is_displayed)
    page.enter(SLOW, SLOW_OPTIONS)
    page["#submit"].click()
    page.until(lambda: [row[2] for row in page.rows("#job-list")] == ["running", "optimal"])
    page.picture("jobs")
    page["#job-list td:last-child button"].click()
    page.until(lambda: page.rows("#job-list")[0][2] == "cancelled")


def test_a_narrow_screen_needs_no_sideways_scrolling(page):
    size = {"width": 380, "height": 1500, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    try:
        assert page.solve() == "optimal"
        page.picture("narrow")
        assert page.run("return document.documentElement.scrollWidth") <= size["width"]
    finally:
        page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
