#!/usr/bin/python3
"""Uses the operator's page in Chromium, as a phone on the network would. With a folder as its argument, it leaves pictures there."""
import http.server
import json
import os
import sys
import threading
from pathlib import Path

from rig import HOST, Rig, require, stop, wait_for
from selenium.webdriver import Chrome, ChromeOptions
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement

PHONE, DESK = 390, 1280

# Under a name of its own, the service asks for the token as it does of another machine.
NAME = "dryer.test"
MARKUP = "<img src=x onerror=alert(1)>"


class Page:
    def __init__(self) -> None:
        options = ChromeOptions()
        names = f"MAP {NAME} {HOST}, MAP * ~NOTFOUND, EXCLUDE {HOST}"
        offline = ["--no-proxy-server", "--disable-background-networking", f"--host-resolver-rules={names}"]
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        for flag in ["--headless", "--hide-scrollbars", "--disable-dev-shm-usage", *offline, *as_root]:
            options.add_argument(flag)
        options.ignore_local_proxy_environment_variables()
        self.browser = Chrome(service=Service("/usr/bin/chromedriver"), options=options)

    def find(self, selector: str) -> WebElement:
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def shows(self, selector: str, text: str) -> None:
        read = "return document.querySelector(arguments[0])?.checkVisibility() ? document.querySelector(arguments[0]).textContent : ''"
        wait_for(f"{selector} showed {text!r}", lambda: text in self.browser.execute_script(read, selector))

    def type(self, selector: str, text: str) -> None:
        self.find(selector).send_keys("\ue009a\ue000", text)

    def resize(self, width: int, height: int = 1500) -> None:
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width == PHONE}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def picture(self, name: str) -> None:
        if len(sys.argv) > 1:
            self.browser.save_screenshot(str(Path(sys.argv[1], f"{name}.png")))


def sign_in(page: Page, rig: Rig) -> None:
    page.shows("#sign-in", "token")
    require("Dryer" not in page.browser.page_source, "the page told of the plant before it had the token")
    page.type("#token", "not the token\n")
    page.shows("#refusal", "not the token")
    page.type("#name", MARKUP)
    page.type("#token", rig.token + "\n")
    page.shows("#mode", "shadow")
    page.shows("#who", MARKUP)


def operate(page: Page, rig: Rig) -> None:
    page.shows("#charts", "at most 82")
    page.picture("phone-shadow")
    for wrong in (MARKUP.replace(" ", "/"), "80,5"):
        page.type("[data-param=target]", wrong + "\n")
        page.shows("#refusal", wrong)
    page.type("[data-param=target]", "85\n")
    wait_for("the param changed", lambda: rig.status()["params"]["target"] == 85)

    page.find("#switch").click()
    page.browser.switch_to.alert.accept()
    page.shows("#mode", "auto")
    rig.dryer.await_commands(60)
    page.shows("#promises", "90%")
    require(page.browser.execute_script("return document.documentElement.scrollWidth") <= PHONE, "the page is wider than a phone")
    page.picture("phone-auto")
    page.resize(DESK, 850)
    wait_for("the charts widened", lambda: 'viewBox="0 0 560' in page.browser.page_source)
    page.picture("desk-auto")

    page.find("#inputs input").click()
    wait_for("the input was in manual", lambda: rig.status()["manual"] == ["gas"])
    rig.dryer.is_silent = True
    page.shows("#alerts", "The service left auto")
    page.picture("desk-handed-back")

    changes = next((rig.folder / "service/journal").glob("*.jsonl")).read_text().splitlines()
    require(json.loads(changes[0])["who"] == f"{MARKUP} at {HOST}", "the journal does not say who made a change")
    require(not page.browser.find_elements(By.TAG_NAME, "img"), "a name became markup")
    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map(entry => entry.name)")
    require(all(name.startswith(page.browser.current_url + "api/") for name in loaded), f"the page loaded {loaded}")
    faults = [entry for entry in page.browser.get_log("browser") if entry["source"] != "network"]
    require(not faults, f"the browser complained: {faults}")


def visit_another_site(page: Page, rig: Rig) -> None:
    """Even a page that has come by the token gets nothing through."""
    class Blank(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<p>another site</p>")

    attempts = """
        const [url, token] = arguments, headers = { Authorization: `Bearer ${token}` }, body = '{"target": 1}';
        const tries = [fetch(`${url}/api/status`, { headers }), fetch(`${url}/api/params`, { method: "POST", headers, body })];
        return Promise.allSettled(tries).then(results => results.map(result => result.status));"""
    with http.server.ThreadingHTTPServer((HOST, 0), Blank) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page.browser.get(f"http://{HOST}:{site.server_port}")
        results = page.browser.execute_script(attempts, rig.url, rig.token)
        site.shutdown()
    require(results == ["rejected"] * 2 and rig.status()["params"]["target"] == 85, "another site's page got through")


page = Page()
with page.browser, Rig(sample=0.1, handBackSteps=40) as rig:
    page.resize(PHONE)
    page.browser.get(rig.url.replace(HOST, NAME))
    sign_in(page, rig)
    operate(page, rig)
    visit_another_site(page, rig)
    page.browser.get(rig.url)
    page.shows("#mode", "shadow")
    stop(rig.service)
    page.shows("#mode", "no contact")
    page.picture("desk-no-contact")
print("The page does what an operator asks, and nothing for another site.")
