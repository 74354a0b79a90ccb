"""Keys, the keyboard, small screens, and users' text staying text."""

import json
import shutil
import subprocess
from xml.sax.saxutils import quoteattr

import pytest
from playwright.sync_api import expect

from tests.servers import running_server
from tests.web.actions import button, download, level_menu, open_example, open_file, solve

MARKUP = "<img src=x onerror=alert(1)><b>'$(touch made)'\";,`touch made`"
MARKED_UP = f"""<instance><presentation format="XCSP 2.1"/>
<domains><domain name="D">0..1</domain></domains>
<variables><variable name="a" domain="D"/><variable name="b" domain="D"/></variables>
<relations><relation name="R" arity="2" semantics="supports">0 1</relation></relations>
<constraints><constraint name={quoteattr(MARKUP)} arity="2" scope="a b" reference="R"/></constraints>
</instance>"""


def test_markup_stays_text_on_the_page_and_in_the_command(page, tmp_path):
    name = f"{MARKUP}.xml"
    open_file(page, name, MARKED_UP)
    level_menu(page, MARKUP).select_option("maxrpc")
    solve(page)
    page.reload()
    expect(page.locator("#instance-name")).to_have_text(name)
    for place in ("#levels", "#network table", "#job-summary", "#job-result table", "#recent"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    expect(page.locator("b, img[src=x]")).to_have_count(0)
    assert download(page, "Download result")[0].endswith(".result.json")

    if shutil.which("curl") is None:
        pytest.skip("no curl on PATH")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    button(page, "Copy the curl command").click()
    expect(button(page, "Copy the curl command")).to_have_text("Copied")
    (tmp_path / name).write_text(MARKED_UP)
    command = page.evaluate("navigator.clipboard.readText()")
    answer = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True, check=True, timeout=60)
    assert json.loads(answer.stdout)["statistics"]["subsets"][0]["name"] == MARKUP
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_the_page_asks_for_a_key_until_it_is_right(blank_page):
    page = blank_page
    with running_server({"TRICLIQUE_API_KEYS": "the-right-key"}) as server:
        page.goto(server.url)
        page.get_by_label("API key").fill("a-wrong-key")
        page.keyboard.press("Enter")
        expect(page.get_by_text("refused that key")).to_be_visible()
        page.get_by_label("API key").fill("the-right-key")
        page.keyboard.press("Enter")
        expect(page.locator("#curl")).to_contain_text("Bearer $TRICLIQUE_API_KEY")
        open_example(page, "Queens")
        solve(page)
        page.reload()
        expect(page.locator("#job-status")).to_have_text("Satisfiable")
        assert "the-right-key" not in page.content() + page.url


def tab_to(page, target):
    expect(target).to_be_visible()
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("(element) => element === document.activeElement"):
            return
    pytest.fail(f"Tab never reaches {target}")


def test_the_keyboard_is_enough(page):
    tab_to(page, button(page, "Mixed"))
    page.keyboard.press("Enter")
    tab_to(page, level_menu(page, "sparse"))
    page.keyboard.type("maxrpc")
    expect(page.get_by_role("table", name="Subsets")).to_contain_text("maxrpc")
    expect(level_menu(page, "sparse")).to_be_focused()
    page.keyboard.press("Control+Enter")
    expect(page.locator("#job-status")).to_have_text("Satisfiable")
    expect(page.locator("#job-title")).to_be_focused()
    tab_to(page, button(page, "Download result"))


def test_nothing_overflows_a_phone_and_dark_is_dark(page):
    page.set_viewport_size({"width": 360, "height": 740})
    open_example(page, "Mixed")
    solve(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    brightness = "Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0])"
    light = page.evaluate(brightness)
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(brightness) < 50 < 200 < light
