"""Times as a user sees them, in Chromium. The browser shares the machine's cores with the server."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import Browser, Page

import planner
from benchmarks.browser import chromium, dashboard, settle
from benchmarks.measure import LAST_RELEASE, Row, command, source_of, timed
from benchmarks.yearly_budgets import HARD_CASES
from planner.analysis.comparing.shares import STEPS, with_share
from planner.reliability.criteria import COST
from planner.text import money

RELEASE_WITH_QUICK_SLIDERS = "f65739c"
VIEWPORT = {"width": 1280, "height": 720}
# Resolves at the first frame after the sentence, the cost tile and the star on the front have all changed.
_WATCH = """() => {
    const star = () => document.querySelector('[class*="st-key-front_"] .js-plotly-plot')?.data?.at(-1).x[0];
    const text = selector => document.querySelector(selector)?.textContent;
    const state = () => [text('.st-key-headline'), text('[data-testid="stMetricValue"]'), star()];
    const before = state();
    let start;
    addEventListener('keydown', () => start = performance.now(), {once: true, capture: true});
    window.shown = new Promise(done => {
        const look = () => state().every((now, n) => now && now !== before[n])
            ? requestAnimationFrame(() => done(performance.now() - start)) : requestAnimationFrame(look);
        look();
    });
    window.shown = Promise.race([window.shown, new Promise((_, fail) => setTimeout(fail, 30000, 'The plan stayed.'))]);
}"""
_FIRST_SCREEN = (
    ".st-key-headline h2",
    '.st-key-tiles [data-testid="stMetricValue"]',
    '[class*="st-key-front_"] .scatterlayer .point',
)
_CHECKS = {
    "12% less": "12% lower, the plan",
    "8% more": "8% higher, the plan",
    "900,000": "£900,000, the plan",
    "-20% in 2028-2030": "2030, the plan",
    "200k a year": "£200,000, the plan",
}
_SENTENCE_HAS = "words => document.querySelector('.st-key-headline')?.textContent.includes(words)"
_NO_BAR_IS_LEFT = "!document.querySelector('[data-testid=stProgress]')"
_TABLE_IS_THERE = "document.body.textContent.includes('Δ is the change from')"


def _seconds_until_shown(page: Page, act: Callable[[], None]) -> float:
    page.wait_for_timeout(1500)  # long enough for the background work of the last move to be under way
    page.evaluate(_WATCH)
    act()
    return page.evaluate("window.shown") / 1000


def _weight_moves(page: Page, count: int = 7) -> list[float]:
    slider = page.get_by_role("slider", name="Cost weight")
    return [_seconds_until_shown(page, lambda: slider.press("ArrowRight")) for _ in range(count)]


def _row(work: str, seconds: list[float], target_s: float) -> Row:
    median = statistics.median(seconds)
    return Row(
        work,
        f"{median:.2f} s (median of {len(seconds)}; slowest {max(seconds):.2f} s)",
        f"{target_s:g} s",
        median <= target_s,
    )


def sliders() -> Iterator[Row]:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        page = browser.new_page(viewport=VIEWPORT)
        with dashboard() as server:
            page.goto(server.url)
            settle(page)
            yield _row("A weight moved, until the plan is on screen: urban94", _weight_moves(page), 0.2)
            page.get_by_test_id("stSidebarUserContent").get_by_text("Aging", exact=True).click()
            box, seconds = page.locator('[class*="st-key-aging_onset_age--"]:visible input'), []
            for age in range(15, 20):
                box.fill(str(age))
                seconds.append(_seconds_until_shown(page, lambda: box.press("Enter")))
            yield _row("Aging changed, until the plan is on screen: urban94", seconds, 1.5)
        planner.save_study(planner.generate(10_000, seed=1).with_settings({"budget": None}), Path(folder, "city"))
        with dashboard(str(Path(folder, "city"))) as server:
            page.goto(server.url)
            settle(page)
            yield _row("A weight moved, until the plan is on screen: 10,000 sections", _weight_moves(page), 1)


def _beside_the_release(
    work: str, seconds: dict[Path | None, list[float]], target_s: float, release: str = LAST_RELEASE
) -> Row:
    now, then = map(statistics.median, seconds.values())
    ratio = f"{now / then:.2f} times (medians of {len(seconds[None])})"
    return Row(work, f"{now:.2f} s; release {release} {then:.2f} s: {ratio}", f"{target_s:.2g} s", now <= target_s)


def sliders_beside_the_release() -> Iterator[Row]:
    """In turns, so that a change in the machine's speed falls on both."""
    for commit in (LAST_RELEASE, RELEASE_WITH_QUICK_SLIDERS):
        with chromium() as browser, source_of(commit) as release:
            seconds: dict[Path | None, list[float]] = {None: [], release: []}
            for source in [None, release] * 2:
                with _first_plan(browser, "urban94", source, {}) as (page, _):
                    settle(page)
                    seconds[source] += _weight_moves(page, 5)
        yield _beside_the_release("A weight moved, until the plan is on screen: urban94", seconds, 0.2, commit)


@contextmanager
def _first_plan(
    browser: Browser, sample: str, source: Path | None, environment: dict[str, str]
) -> Iterator[tuple[Page, float]]:
    """Start a server, and yield its page with the seconds until the sentence, the tiles and the star were there."""
    with browser.new_page(viewport=VIEWPORT) as page:
        start = time.perf_counter()
        with dashboard(source=source, **environment) as server:
            page.goto(server.url if sample == "urban94" else f"{server.url}/?study={sample}")
            for part in _FIRST_SCREEN:
                page.wait_for_function("part => document.querySelector(part)", arg=part, timeout=180_000)
            yield page, time.perf_counter() - start


def budget_checks() -> Iterator[Row]:
    seconds = []
    with chromium() as browser, dashboard("town") as server, browser.new_page(viewport=VIEWPORT) as page:
        page.goto(f"{server.url}/budget")
        settle(page)
        box = page.get_by_label("What if there is less or more money?")
        for line, words in _CHECKS.items():
            box.fill(line)
            start = time.perf_counter()
            box.press("Enter")
            page.wait_for_function(_SENTENCE_HAS, arg=words, polling=50)
            seconds.append(time.perf_counter() - start)
            settle(page)
    yield _row("A typed budget check, until its sentence is on screen: town", seconds, 2)


def compare_page() -> Iterator[Row]:
    with chromium() as browser:
        for sample in ("urban94", "city2000", "town"):
            with dashboard(sample) as server, browser.new_page(viewport=VIEWPORT) as page:
                page.goto(server.url)
                settle(page)
                page.locator(".st-key-links").get_by_role("link", name="Compare").click()
                seconds, _ = timed(lambda: page.wait_for_function(_TABLE_IS_THERE, timeout=120_000))
            work = f"The four styles side by side, coming from the Plan page: {sample}"
            yield Row(work, f"{seconds:.1f} s", "3 s", seconds <= 3)


def sliders_under_a_yearly_budget() -> Iterator[Row]:
    """The total budget is lifted, since it alone would decide the plan of city2000 whatever the weight."""
    with chromium() as browser, dashboard() as server:
        for sample, budget in HARD_CASES:
            page = browser.new_page(viewport=VIEWPORT)
            page.goto(f"{server.url}/?study={sample}&limits.yearly_budget={budget}&budget=none&weights.cost=0.5")
            settle(page)
            work = f"A weight moved, until the plan is on screen: {sample} at {budget:,} a year"
            yield _row(work, _weight_moves(page), 0.5)
            page.close()


def starting() -> Iterator[Row]:
    """In turns with the last release. A first round makes the bytecode that pip would, and the machine code."""
    with chromium() as browser, source_of(LAST_RELEASE) as release, tempfile.TemporaryDirectory() as folder:
        warm = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder, "NUMBA_CACHE_DIR": f"{folder}/warm"}
        installed = warm | {"NUMBA_CACHE_DIR": f"{folder}/empty"}
        for source in (None, release):
            with _first_plan(browser, "urban94", source, warm) as (page, _):
                settle(page)

        def in_turns(sample: str, environment: dict[str, str], rounds: int) -> dict[Path | None, list[float]]:
            times: dict[Path | None, list[float]] = {None: [], release: []}
            for source in [None, release] * rounds:
                with _first_plan(browser, sample, source, environment) as (_, seconds):
                    times[source].append(seconds)
            return times

        starts = in_turns("urban94", warm, 3)
        half_s = statistics.median(starts[release]) / 2
        yield _beside_the_release("From the command to the first plan on screen: urban94", starts, half_s)
        yield _beside_the_release("The same with nothing compiled yet: town", in_turns("town", installed, 1), 10)
    yield _row("`cable-planner --help`", [command("--help")[0] for _ in range(5)], 0.5)


def sensitivity_page() -> Iterator[Row]:
    with chromium() as browser, dashboard() as server:
        page = browser.new_page(viewport=VIEWPORT)
        page.goto(f"{server.url}/data")
        settle(page)
        page.locator(".st-key-links").get_by_role("link", name="Sensitivity").click()
        seconds, _ = timed(lambda: page.wait_for_selector(".st-key-weight_ranges .point", state="attached"))
    yield Row("The Sensitivity page fills: urban94, cold cache", f"{seconds:.1f} s", "About 5 s", seconds <= 5)


def pages_of_a_real_study() -> Iterator[Row]:
    """From the click on a page's link, once the Plan page has come to rest. Each has a new server, with no cache."""
    first_and_last = {
        "Budget": (".st-key-headline:has-text('lower')", "text=/Buys .* a year|No better plan/"),
        "Sensitivity": (".st-key-saidi_band .scatterlayer .point", ".st-key-weight_ranges .point"),
    }
    with chromium() as browser:
        for name, (first, last) in first_and_last.items():
            seconds = []
            for _ in range(3):
                with dashboard("town") as server, browser.new_page(viewport=VIEWPORT) as page:
                    page.goto(server.url)
                    settle(page)
                    start = time.perf_counter()
                    page.locator(".st-key-links").get_by_role("link", name=name).click()
                    page.wait_for_selector(first, state="attached")
                    first_s = time.perf_counter() - start
                    page.wait_for_selector(last, state="attached")
                    page.wait_for_function(_NO_BAR_IS_LEFT, polling=50)
                    seconds.append((first_s, time.perf_counter() - start))
            for stage, times, target_s in zip(
                ("first figures", "complete"), zip(*seconds, strict=True), (1, 5), strict=True
            ):
                yield _row(f"The {name} page on town: {stage}", list(times), target_s)


def five_sessions() -> Iterator[Row]:
    """Each tab has its own SAIDI weight and budget, and all five move the cost weight together."""
    study, rounds, right, megabytes = planner.load_study("urban94"), 16, 0, []
    tabs = [{"weights.saidi": (n + 1) / 10, "budget": 300_000 + 150_000 * n} for n in range(5)]
    with chromium() as browser, dashboard() as server:
        pages = [browser.new_page(viewport=VIEWPORT) for _ in tabs]
        for page, settings in zip(pages, tabs, strict=True):
            page.goto(f"{server.url}/?weights.cost=0&" + "&".join(f"{key}={value}" for key, value in settings.items()))
            page.wait_for_selector('[data-testid="stMetricValue"]')
        for step in range(1, rounds + 1):
            for page in pages:
                page.get_by_role("slider", name="Cost weight").press("ArrowRight")
            for page, settings in zip(pages, tabs, strict=True):
                changed = study.with_settings(settings)
                weights = with_share(changed.settings.weights.as_tuple(), COST, STEPS[step] / 100)
                cost = money(
                    planner.plan(changed, weights=weights, run=planner.Run(cache=planner.Cache())).spend, "USD"
                )
                page.locator(".st-key-headline", has_text=cost).wait_for(timeout=60_000)
                right += 1
            megabytes.append(psutil.Process(server.pid).memory_info().rss / 1e6)
    yield Row(
        "Five browser sessions moving sliders at once",
        f"{right} of {rounds * len(tabs)} plans as the library gives them; server memory {megabytes[0]:,.0f} MB after "
        f"the first round, {megabytes[rounds // 2]:,.0f} MB halfway, {megabytes[-1]:,.0f} MB at the end",
        "Right answers; memory under the 1.8 GB that the caches may hold",
        max(megabytes) < 1800,
    )
