import os
import shutil
from functools import cache
from itertools import combinations, pairwise

import pytest
from support import run

from hybridring.runs.folder import RunFolder
from hybridring.scenario.loading import load
from hybridring.study.sweep import sweep

HOSTILE = "</script><img src=x onerror=alert(1)> $\\oops$ \"'& <!--"
_SHORT = {"duration": 40}
_PLATOON = {
    "duration": 20,
    "fleet": {"count": 3, "speed": 20, "gaps": "equilibrium"},
    "controller": {"law": "ploeg", "headway": 0.6, "cruise_speed": 20},
    "v2v": {"faults": [{"kind": "outage", "receivers": [2], "start": 4, "end": 30}]},
}
_STAGES = [f"stage_{number}" for number in range(100)]


def _supervisor(modes, *rules):
    keys = ("reason", "from", "to", "when", "confirm", "dwell")
    return {
        "supervisor.modes": [{"name": name, "controller": {"headway": 1.0}} for name in modes],
        "supervisor.rules": [dict(zip(keys, rule, strict=False)) for rule in rules],
    }


RUNS = {
    "own": (
        _PLATOON,
        _supervisor(
            ["unused", "wary", "_limp_home"],
            ("early", "following", "wary", "t >= 2"),
            ("long_silence", "degraded", "_limp_home", "1<beacon_age", 0.5, 2),
        )
        | {
            "controller.fallback": {"law": "acc", "headway": 1.2},
            "properties": [
                {"name": "keeps_apart", "always": "gap > 5"},
                {"name": "stays_fast", "always": "19.9<speed"},
                {"name": "unasked", "after": "disturbance_started", "within": 1, "holds": "speed > 1"},
                {"name": "cut_short", "after": "t > 19", "within": 5, "holds": "speed > 99"},
            ],
        },
    ),
    "hundred": (
        _PLATOON,
        _supervisor(
            _STAGES, *(("onward", *move, "true", 0, 0.1) for move in pairwise(["following", *_STAGES]))
        ),
    ),
    "circle": (
        _PLATOON,
        _supervisor(
            ["dizzy"], ("there", "following", "dizzy", "t >= 2"), ("back", "dizzy", "following", "t >= 2")
        ),
    ),
    "dense": ("high_density", _SHORT),
    "lossy": (
        "v2v",
        _SHORT | {"v2v.loss": 0.2, "v2v.latency": {"model": "uniform", "low": 0.02, "high": 0.3}},
    ),
    "coordinated": ("coordinated", _SHORT),
    "gentle": ("coordinated", _SHORT | {"coordinator.transition": "gentle"}),
    "collision": ("emergency", {"fleet.emergency_braking": False}),
    "alone": ({"fleet": {"count": 1}}, _SHORT),
    "unsampled": ("coordinated", _SHORT | {"output.sample_period": 0, "output.log": "switches"}),
    "diverged": ({"fleet": {"count": 1}}, _SHORT | {"controller.k_a": 50}),
    **{law: ("platoon_stop", {"controller.law": law}) for law in ("acc", "path", "consensus")},
    "hostile": ("low_density", {"duration": 5, "name": HOSTILE}),
    # Sampled finely, so that its lines and frames fill the same budgets as those of 600 s.
    "large": (
        {"road": {"perimeter": 40_000}, "fleet": {"count": 1000, "gaps": "random", "min_random_gap": 15}},
        {"duration": 42, "fleet.speed": 10, "output.sample_period": 0.01, "v2v.period": 1.0},
    ),
}
_COUNTS = {"fleet.count": [5, 15, 30, 50]}
STUDIES = {
    "loss": ("formation_loss", {"duration": 40}, {"coordinator.loss": [0.6, 0, 0.3]}, 3),
    "grid": (
        "delay_margin",
        {"duration": 30},
        {"v2v.latency": [0.05, 0.1, 0.2], "controller.headway": [0.5, 1]},
        1,
    ),
    "names": ("low_density", {"duration": 2, "name": HOSTILE}, {"name": ["<b>$\\a$</b>", "%{x}"]}, 1),
    "plain": ("fundamental_diagram", {"duration": 120}, _COUNTS, 1),
    "v2v": (
        "fundamental_diagram",
        {"duration": 120, "v2v": True, "controller.headway": 1.0, "controller.k_a": -5},
        _COUNTS,
        1,
    ),
}
_QUIET = ("background-networking", "component-update", "sync", "quic")


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """Gives the run or study of that name, making it once."""

    @cache
    def make(name):
        folder = tmp_path_factory.mktemp("made") / name
        if name in STUDIES:
            source, overrides, vary, seeds = STUDIES[name]
            return sweep(load(source, overrides), vary, folder, seeds, jobs=1)
        if name == "cut off":
            log = make("lossy").log.read_bytes()
            folder.mkdir()
            (folder / "events.jsonl").write_bytes(log[: len(log) * 3 // 4])
        else:
            run(*RUNS[name], folder)
        return RunFolder(folder)

    return make


@pytest.fixture
def assert_tidy():
    def check(figure):
        """Nothing is clipped, and neither the legend nor a panel lies over another."""
        figure.draw_without_rendering()
        boxes = [part.get_tightbbox().padded(-1) for part in (*figure.axes, *figure.legends, *figure.texts)]
        assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))

    return check


@pytest.fixture(scope="module")
def browser():
    absent = pytest.fail if os.environ.get("HYBRIDRING_REQUIRE_BROWSER") else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        absent("playwright is not installed")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        absent("there is no chromium on the PATH")
    with sync_playwright() as playwright:
        flags = [*(f"--disable-{name}" for name in _QUIET), "--no-first-run"]
        chromium = playwright.chromium.launch(executable_path=path, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens a report. Any console message, error, dialog or request for another file fails the test."""
    context, complaints = browser.new_context(offline=True), []

    def open_page(path, width=1400):
        page, address = context.new_page(), path.as_uri()
        page.set_viewport_size({"width": width, "height": 900})
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda what: complaints.append(what))
        page.on(
            "request",
            lambda r: r.url == address or r.url.startswith(("data:", "blob:")) or complaints.append(r),
        )
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_page
    context.close()
    assert complaints == []
