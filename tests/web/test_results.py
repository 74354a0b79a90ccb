"""How a result looks: its status, its plot, its pictures, and its fit on a phone."""

import json
import re
from itertools import pairwise
from random import Random

import pytest
from playwright.sync_api import expect

import triclique
from solver.model.constraints import NoOverlap
from solver.model.expressions import UndefinedError, evaluate
from tests.solver.generators import Maker
from tests.web.actions import button, download, figure, instance, open_example, open_file, solve
from tests.web.test_solving import ENDLESS

ITEMS = """(items) => Object.fromEntries(items.map((item) => {
  const { x, y, width, height } = item.querySelector("rect").getBBox();
  return [item.querySelector("title").textContent, [x, y, width, height]];
}))"""


def solved(page, size, values, constraints):
    """Solves an instance on s[], which is fixed to these values."""
    fixed = f"<instantiation><list> s[] </list><values> {values} </values></instantiation>"
    open_file(
        page, "drawn.xml", instance(f'<array id="s" size="[{size}]"> 0..9 </array>', fixed + constraints)
    )
    solve(page)


def boxes(page, chart):
    """[x, y, width, height] of each item, by its tooltip."""
    expect(page.locator(f"svg.{chart}")).to_be_visible()
    return page.locator(f"svg.{chart} .item").evaluate_all(ITEMS)


def extent(page, selector):
    return page.locator(selector).evaluate(
        "(shape) => { const { x, y, width, height } = shape.getBBox(); return [x, y, width, height]; }"
    )


def covers(page, selector, x, y):
    return page.locator(selector).evaluate(
        "(shape, [x, y]) => shape.isPointInFill(new DOMPoint(x, y))", [x, y]
    )


def no_overlap(origins, lengths):
    return f"<noOverlap><origins> {origins} </origins><lengths> {lengths} </lengths></noOverlap>"


def test_tasks_are_a_gantt_chart_that_comes_back_with_its_job(page):
    solved(
        page, 4, "0 3 1 6", no_overlap("s[0] s[1] 9", "3 2 1") + no_overlap("s[2] s[3] 0", "add(s[1],1) 4 0")
    )
    page.reload()
    drawn = boxes(page, "gantt")
    spans = {"s[0]": (0, 3), "s[1]": (3, 5), "#2": (9, 10), "s[2]": (1, 5), "s[3]": (6, 10)}
    assert list(drawn) == [f"{name}: {start} to {end}" for name, (start, end) in spans.items()]
    origin, _, three, _ = drawn["s[0]: 0 to 3"]
    for (x, _, width, _), (start, end) in zip(drawn.values(), spans.values(), strict=True):
        assert (x, x + width) == pytest.approx([origin + time * three / 3 for time in (start, end)], abs=0.1)
    rows = [y for _, y, _, _ in drawn.values()]
    assert rows[0] == rows[1] == rows[2] < rows[3] == rows[4]


def test_a_resource_has_its_profile_and_its_limit(page):
    tasks = "<origins> s[] </origins><lengths> 4 3 2 </lengths><heights> 2 3 1 </heights>"
    solved(page, 3, "0 2 6", f'<cumulative id="crane">{tasks}<condition> (lt,7) </condition></cumulative>')
    first, second, third = boxes(page, "resource").values()
    expect(page.locator(".pictures summary")).to_have_text("cumulative crane 3 tasks, peak 5 of 6")
    assert len({first[1], second[1], third[1]}) == 2
    left, top, width, height = extent(page, ".profile")
    loads = [
        sum(
            covers(page, ".profile", left + (time + 0.5) * width / 8, top + (up + 0.5) * height / 5)
            for up in range(5)
        )
        for time in range(8)
    ]
    assert loads == [2, 2, 5, 5, 3, 0, 1, 1]
    assert extent(page, ".limit")[1] == pytest.approx(top - height / 5, abs=0.1)


def test_rectangles_keep_their_shapes(page):
    solved(page, 4, "0 0 2 1", no_overlap("(s[0],s[1])(s[2],s[3])", "(2,2)(4,3)"))
    drawn = boxes(page, "rectangles")
    assert list(drawn) == ["s[0]: 2 \u00d7 2 at (0; 0)", "s[2]: 4 \u00d7 3 at (2; 1)"]
    (x, y, side, height), other = drawn.values()
    assert [height, *other] == pytest.approx([side, x + side, y - side, 2 * side, 1.5 * side], abs=0.1)


@pytest.mark.parametrize(
    ("limits", "fillings"),
    [
        ("<condition> (le,8) </condition>", ["5 of 8", "4 of 8"]),
        ("<limits> 5 6 7 </limits>", ["5 of 5", "4 of 7"]),
    ],
)
def test_bins_show_what_they_hold(page, limits, fillings):
    solved(page, 3, "0 2 0", f"<binPacking><list> s[] </list><sizes> 2 4 3 </sizes>{limits}</binPacking>")
    drawn = boxes(page, "bins")
    assert list(drawn) == ["s[0]: size 2 in bin 0", "s[2]: size 3 in bin 0", "s[1]: size 4 in bin 2"]
    (x, y, two, _), beside, below = drawn.values()
    assert [*beside[:3], below[0], below[2]] == pytest.approx([x + two, y, 1.5 * two, x, 2 * two], abs=0.1)
    expect(page.locator("svg.bins text", has_text=" of ")).to_have_text(fillings)


def test_pictures_follow_the_solution_and_leave_out_what_numbers_cannot_hold(page):
    variables = f'<array id="s" size="[2]"> 0 1 </array><var id="far"> {2**60 + 1} </var>'
    open_file(page, "two.xml", instance(variables, no_overlap("s[]", "1 1") + no_overlap("s[0] far", "1 1")))
    page.get_by_label("Solutions").fill("all")
    solve(page)
    first = set(boxes(page, "gantt"))
    button(page, "Next").click()
    assert first | set(boxes(page, "gantt")) == {f"s[{at}]: {t} to {t + 1}" for at in (0, 1) for t in (0, 1)}
    expect(page.locator(".pictures .hint")).to_contain_text("Not drawn")


def test_the_page_gives_terms_the_values_that_the_checker_does(page):
    cases, expected = [], []
    for seed in range(400):
        m = Maker(rng := Random(seed))
        term, values = m.number(3), [rng.choice(list(x.domain)) for x in m.problem.variables]
        m.problem.constraints.append(NoOverlap(((term,),), ((1,),)))
        [picture] = triclique.inspect(m.problem).model_dump()["pictures"]
        cases.append([picture["items"][0][0], {x.name: values[x.index] for x in m.problem.variables}])
        try:
            expected.append(evaluate(term, values))
        except UndefinedError:
            expected.append(None)
    script = """async (cases) => {
      const { valueOf } = await import("./static/js/terms.js");
      return JSON.stringify(cases.map(([term, values]) => valueOf(term, values)));
    }"""
    assert json.loads(page.evaluate(script, cases)) == expected


def test_an_unfinished_optimisation_says_so_and_plots_its_gap(page):
    open_file(page, "endless.xml", ENDLESS)
    page.get_by_text("More options").click()
    page.get_by_label("Node limit").fill("2000")
    solve(page, "Not proved optimal")
    expect(page.locator("#recent .badge").first).to_have_text("Not proved optimal")
    result = json.loads(download(page, "Download result")[1])
    expect(page.locator(".legend span")).to_have_text(
        [
            re.compile(rf"^Cost.* {result['objective']:,}$"),
            re.compile(rf"^Bound.* {result['bound']:,}$"),
            f"Gap {figure(page, '#job', 'Gap').inner_text()}",
        ]
    )
    expect(page.locator("svg.plot .gap")).to_be_visible()


@pytest.mark.parametrize("sign", [1, -1], ids=["minimize", "maximize"])
def test_early_gains_fill_the_plot(page, sign):
    """All gains come in the first fiftieth of the time, after a cost and a bound that are far off."""
    steps = [
        (0.01, 10**6, 0),
        (0.011, 200, 90),
        (0.05, 150, 95),
        (0.3, 130, 100),
        (1, 120, 100),
        (50, 120, 100),
    ]
    script = """async ([steps, sign]) => {
      const { Course, costPlot } = await import("./static/js/plot.js");
      const course = new Course();
      for (const [seconds, cost, bound] of steps)
        course.add({ seconds, objective: sign * cost, bound: sign * bound, gap: 0.2 });
      document.querySelector("#network-card").append(costPlot(course));
    }"""
    page.evaluate(script, [steps, sign])
    dots = page.locator("svg.plot circle")
    expect(dots).to_have_count(4)
    (x0, y0), *_, (x, y) = dots.evaluate_all(
        "(dots) => dots.map(({ cx, cy }) => [cx.baseVal.value, cy.baseVal.value])"
    )
    size = page.locator("svg.plot").bounding_box()
    assert x - x0 > 0.4 * size["width"] and sign * (y - y0) > 0.5 * size["height"]
    ten = (y - y0) / 8
    assert [covers(page, ".plot .gap", x + 20, y + at * ten) for at in (-0.5, 1, 2.5)] == [False, True, False]


def test_each_status_has_its_own_words(page):
    def badge():
        return page.locator("#job-status").evaluate("(badge) => getComputedStyle(badge).backgroundColor")

    open_example(page, "Queens")
    solve(page)
    satisfiable = badge()
    open_example(page, "Timetable")
    solve(page, "Unsatisfiable")
    expect(page.locator("#job-summary")).to_contain_text("It is proved that there is no solution.")
    assert badge() != satisfiable
    open_file(page, "least.xml", instance('<var id="x"> 0..3 </var>', "", "<minimize> x </minimize>"))
    solve(page, "Optimum")
    open_file(
        page,
        "many.xml",
        instance('<array id="x" size="[30]"> 0..29 </array>', "<allDifferent> x[] </allDifferent>"),
    )
    page.get_by_text("More options").click()
    page.get_by_label("Node limit").fill("0")
    solve(page, "No answer")
    page.get_by_label("Node limit").fill("200")
    page.get_by_label("Solutions").fill("all")
    solve(page, "Satisfiable, unfinished")


def test_long_names_stay_apart_and_nothing_is_cut_off_on_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    names = [f"x{1000 + at}" for at in range(12)] + ["frequency_" * 9]
    variables = "".join(f'<var id="{name}"> 0..20 </var>' for name in names)
    open_file(page, "names.xml", instance(variables, no_overlap(" ".join(names), "1 " * len(names))))
    solve(page)
    expect(page.locator("svg.gantt")).to_be_visible()
    texts = page.locator(".strip dt").evaluate_all(
        """(names) => names.map((name) => {
          const range = new Range();
          range.selectNodeContents(name);
          return range.getBoundingClientRect().toJSON();
        })"""
    )
    gaps = [after["left"] - one["right"] for one, after in pairwise(texts) if one["top"] == after["top"]]
    assert min(gaps) >= 6
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    overflows = page.locator(".scroll").evaluate_all(
        "(all) => all.map((one) => one.scrollWidth - one.clientWidth)"
    )
    assert overflows == [0, 0]
    expect(page.get_by_role("table", name="Statistics per subset").get_by_role("cell")).to_have_count(7)
