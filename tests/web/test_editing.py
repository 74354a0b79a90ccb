"""Opening an instance and writing its spec."""

import gzip
import lzma

import pytest
from playwright.sync_api import expect

from tests.shared import ROOT
from tests.web.actions import button, figure, instance, level_menu, open_example, open_file, spec_on

QUEENS = (ROOT / "examples" / "queens.xml").read_text()
FAULTY = instance('<var id="x"> 0..3 </var>', "<intension> lt(x,nobody) </intension>")


def test_a_click_on_a_level_changes_the_graph_the_spec_and_the_command(page):
    open_example(page, "Mixed")
    expect(figure(page, "#network", "Variables")).to_have_text("54")
    expect(page.locator(".graph circle")).to_have_count(54)
    expect(page.locator(".graph .edges.series-0")).to_have_count(0)

    level_menu(page, "dense").select_option("maxrpc")
    page.get_by_label("dense: at the root only").check()
    subset = {"name": "dense", "level": "maxrpc", "select": {"ids": ["dense"]}, "when": "root"}
    assert spec_on(page)["subsets"] == [subset]
    expect(page.locator("#curl")).to_contain_text('"ids":["dense"]')
    expect(page.locator(".graph polygon.series-0")).to_have_count(20)
    assert page.locator(".graph .edges.series-0").get_attribute("d").count("M") == 15

    level_menu(page, "dense").select_option("")
    assert spec_on(page)["subsets"] == []


def test_a_narrow_part_goes_before_a_wide_one(page):
    open_example(page, "Mixed")
    page.get_by_text("Kinds").click()
    level_menu(page, "intension").select_option("maxrpc")
    level_menu(page, "dense").select_option("ac")
    assert [subset["name"] for subset in spec_on(page)["subsets"]] == ["dense", "intension"]


def test_a_typed_spec_sets_the_menus_or_shows_its_fault(page):
    open_example(page, "Mixed")
    page.fill("#spec", '{"subsets": [{"level": "Max-RPC", "select": {"ids": "sparse"}}]}')
    expect(level_menu(page, "sparse")).to_have_value("maxrpc")
    page.fill("#spec", '{"subsets": [{"level": "sac", "select": {"ids": "sprase"}}]}')
    expect(page.locator("#spec-fault")).to_contain_text("Did you mean 'sparse'")
    expect(page.locator("svg.graph")).to_be_visible()
    page.fill("#spec", '{"subsets": ')
    expect(page.locator("#spec-fault")).to_contain_text("JSON")
    button(page, "Solve").click()
    expect(page.locator("#spec")).to_be_focused()
    expect(page.locator("#job")).to_be_hidden()


def test_an_instance_can_be_typed_dropped_or_pasted(page):
    button(page, "Paste or edit XML").click()
    page.fill("#editor-text", QUEENS)
    button(page, "Use this XML").click()
    expect(figure(page, "#network", "Triangles")).to_have_text("56")

    drop = """(bytes) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], "sudoku.xml.xz"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(drop, list(lzma.compress((ROOT / "examples" / "sudoku.xml").read_bytes())))
    expect(figure(page, "#network", "Variables")).to_have_text("81")

    paste = """(text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text", text);
        document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    }"""
    page.evaluate(paste, QUEENS)
    expect(figure(page, "#network", "Variables")).to_have_text("8")


@pytest.mark.parametrize(
    "content", [FAULTY.encode(), gzip.compress(FAULTY.encode("utf-16"))], ids=["plain", "gzip-utf-16"]
)
def test_an_error_shows_its_line(page, content):
    open_file(page, "faulty.xml", content)
    expect(page.locator("#problem h2")).to_contain_text("line 4")
    expect(page.locator("#problem mark")).to_have_text("<intension> lt(x,nobody) </intension>")
    open_example(page, "Queens")
    expect(page.locator("#problem")).to_be_hidden()


def test_a_large_network_is_summarised(page):
    size = 3000
    edges = (f'<intension id="e{x}"> ne(x[{x}],x[{(x * 37 + 1) % size}]) </intension>' for x in range(size))
    open_file(page, "large.xml", instance(f'<array id="x" size="[{size}]"> 0..3 </array>', "\n".join(edges)))
    expect(page.locator("figcaption")).to_contain_text("Summarised")
    expect(figure(page, "#network", "Constraints")).to_have_text("3,000")
    assert page.locator("body *").count() < 2000
    page.get_by_placeholder("Filter").fill("e499")
    level_menu(page, "e499").select_option("sac")
    expect(page.get_by_role("table", name="Subsets")).to_contain_text("e499")


def test_an_optimisation_shows_its_direction(page):
    open_example(page, "Golomb")
    expect(figure(page, "#network", "Objective")).to_have_text("minimize")


def test_a_spec_lasts_until_another_instance_is_opened(page):
    open_file(page, "spec.json", (ROOT / "examples" / "spec.json").read_text().encode("utf-16"))
    expect(page.locator("#curl")).to_contain_text("colouring")
    page.set_input_files("#file", ROOT / "examples" / "mixed.xml")
    expect(level_menu(page, "sparse")).to_have_value("maxrpc")
    button(page, "Paste or edit XML").click()
    button(page, "Use this XML").click()
    expect(page.locator("#instance-name")).to_have_text("pasted.xml")
    expect(level_menu(page, "sparse")).to_have_value("maxrpc")
    open_file(page, "queens.xml", QUEENS)
    expect(level_menu(page, "no_attack")).to_have_value("")
    assert spec_on(page)["subsets"] == []
