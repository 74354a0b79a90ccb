from playwright.sync_api import expect

from tests.added_option import environment_with_an_added_option
from tests.servers import running_server


def test_the_form_has_the_servers_options_and_defaults(blank_page, tmp_path):
    page = blank_page
    env = environment_with_an_added_option(tmp_path) | {"TRICLIQUE_DEFAULT_TIME_LIMIT": 7}
    with running_server(env) as server:
        page.goto(server.url)
        expect(page.get_by_label("Time limit")).to_have_attribute("placeholder", "7")
        page.get_by_text("More options").click()
        expect(page.get_by_label("Plain").locator("option")).to_have_text(["no", "yes"])
        page.get_by_label("Plain").select_option("yes")
        expect(page.locator("#curl")).to_contain_text("plain=yes")
        for label, text, is_valid in [
            ("Time limit", "0", False),
            ("Time limit", "0.5", True),
            ("Seed", "1.5", False),
            ("Threads", "0", False),
            ("Solutions", "some", False),
            ("Solutions", "all", True),
        ]:
            page.get_by_label(label).fill(text)
            assert page.get_by_label(label).evaluate("field => field.checkValidity()") == is_valid
