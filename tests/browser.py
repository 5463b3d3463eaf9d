"""The report in Chromium, without a network."""

from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

LAPTOP, PHONE = 1200, 375  # pixels


class Report:
    def __init__(self, driver):
        self.driver = driver

    def settle(self):
        """Waits for what the scripts unpack and draw."""
        self.driver.execute_async_script(
            "let frames = 8; const wait = () => (--frames ? requestAnimationFrame(wait) : arguments[0]()); wait();"
        )

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def choose(self, selector, text):
        Select(self.one(selector)).select_by_visible_text(text)
        self.settle()

    def click(self, selector):
        self.one(selector).click()
        self.settle()

    def picture_of(self, canvas):
        return self.driver.execute_script("return arguments[0].toDataURL()", self.one(canvas))

    def point_at(self, selector, x, y, click=False):
        """In pixels from the element's top left corner."""
        element = self.one(selector)
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
        size = element.size
        moves = webdriver.ActionChains(self.driver, duration=0)
        moves.move_to_element_with_offset(element, int(x - size["width"] / 2), int(y - size["height"] / 2))
        (moves.click() if click else moves).perform()
        self.settle()

    def unfold(self):
        self.driver.execute_script("for (const fold of document.querySelectorAll('details')) fold.open = true")
        self.settle()

    def count(self, selector, condition):
        return self.driver.execute_script(
            f"return [...document.querySelectorAll(arguments[0])].filter(it => {condition}).length", selector
        )

    def assert_sound(self, width):
        """It is drawn, and nothing reaches beyond the screen. On a phone, tables and pictures may scroll."""
        colours = "new Set(new Uint32Array(it.getContext('2d').getImageData(0, 0, it.width, it.height).data.buffer))"
        assert self.count("canvas", f"it.offsetParent && {colours}.size < 20") == 0
        assert self.count("img", "it.naturalWidth < 500") == 0
        self.unfold()
        assert self.count("html", f"it.scrollWidth > {width}") == 0
        assert width < LAPTOP or self.count(".scrolls", "it.scrollWidth > it.clientWidth") == 0
        assert self.driver.execute_script("return performance.getEntriesByType('resource').length") == 0
        assert [entry for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"] == []


@contextmanager
def opened(page, width=LAPTOP):
    options = webdriver.ChromeOptions()
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options) as driver:
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < LAPTOP}
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        driver.get(Path(page).resolve().as_uri())
        report = Report(driver)
        report.settle()
        yield report
