"""The page at /docs, and how the static files are served."""

from playwright.sync_api import expect

from tests.shared import ROOT


def test_every_route_is_listed_and_one_can_be_tried(blank_page, server):
    page = blank_page
    page.goto(f"{server.url}/docs")
    paths = server.client.get("/openapi.json").json()["paths"]
    expect(page.locator(".method")).to_have_count(sum(map(len, paths.values())))
    route = page.locator("details", has=page.get_by_text("/v1/solve", exact=True))
    route.locator("summary").click()
    route.locator("[name=solutions]").fill("all")
    route.get_by_role("button", name="Send").click()
    expect(route.locator(".answer")).to_contain_text('"solution_count": 6')
    route.get_by_role("link", name="Result", exact=True).click()
    expect(page.locator("#model-Result").get_by_text("stopped_by")).to_be_visible()


def test_pages_carry_a_strict_policy_and_stay_out_of_the_api(server):
    described = server.client.get("/openapi.json").json()["paths"]
    for path in ("/", "/docs", "/static/js/workbench.js", "/static/examples/queens.xml"):
        policy = server.client.get(path).headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        assert path not in described


def test_every_example_is_served_and_nothing_outside_the_folder(server):
    for example in (ROOT / "examples").glob("*.xml"):
        assert server.client.get(f"/static/examples/{example.name}").content == example.read_bytes()
    assert server.client.get("/static/%2e%2e/__init__.py").status_code == 404
