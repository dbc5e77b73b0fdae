"""How long a change to I2-G4 takes to show in the explorer, in Chromium."""

import shutil
import statistics

from playwright.sync_api import sync_playwright

import zoi_rs as zoi
from timing import Rows, show

# Timed in the page: from the slider's move until the frame after the one that paints the answer.
_MOVE = """async (value) => {
  const page = Bokeh.documents[0], models = [...page.all_models]
  const line = models.find((m) => m.html_attributes?.["data-key"] == "competition.asymmetry")
  const status = models.find((m) => m.css_classes?.includes("status"))
  const start = performance.now()
  const painted = (signal, test) => new Promise((done) => {
    const look = () => {
      if (!test()) return
      signal.disconnect(look)
      requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - start)))
    }
    signal.connect(look)
  })
  const first = painted(page.get_model_by_name("crowns").properties.data.change, () => true)
  const all = painted(status.properties.text.change, () => status.text.includes("mean of 20"))
  line.children[1].value = value
  return [await first, await all]
}"""


def measure(moves: int = 15) -> Rows:
    if (chromium := shutil.which("chromium")) is None:
        return [("Explorer", "not measured: Chromium is not installed")]
    with zoi.explore("i2_g4") as explorer, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(explorer.url, timeout=120_000)
        page.get_by_text("mean of 20").wait_for(timeout=120_000)
        times = []
        for move in range(moves):
            page.wait_for_timeout(500)
            times.append(page.evaluate(_MOVE, 0.1 + 0.12 * move))
        browser.close()
    return [
        (
            f"Explorer, I2-G4: from a slider's move to {what}",
            f"{statistics.median(each) / 1000:.2f} s (worst of {moves}: {max(each) / 1000:.2f} s)",
        )
        for what, each in zip(
            ("the new map and curves", "all 20 replicates"), zip(*times, strict=True), strict=True
        )
    ]


if __name__ == "__main__":
    show(measure())
