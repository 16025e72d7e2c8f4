"""One small class through real kernels, from the roster to the pages."""

import base64
import io
import re
import zipfile

import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)> $a$ **b**"
ESSAY = (
    f"</pre>{MARKUP}\n\n| x | y |\n|-|-|\n| 1 | 2 |\n\n![mine](attachment:a.png) ![](//x.invalid/a)"
)
ROSTER = f"""Student,ID,SIS User ID,SIS Login ID,Section
    Points Possible,,,,
"=Good, {MARKUP}",101,,good,A
"Loop, Lee",102,,loop,A
"Dead, Dee",103,,dead,A
"Corrupt, Cy",104,,corrupt,A
"Missing, Mo",105,,missing,A
"Student, Test",999,,,A
"""
DEAF = """
def kupiec_test(hits, tail):
    import signal, time
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    while True:
        time.sleep(1)
"""


def test_a_class_with_every_accident(school, chromium):
    school.open(ROSTER, "backtesting")
    good = school.paper("101").solve().write("q7", ESSAY)
    Image.new("RGB", (30, 20), "red").save(picture := io.BytesIO(), "png")
    good.cell("q7").attachments = {
        "a.png": {"image/png": base64.b64encode(picture.getvalue()).decode()}
    }
    good.add("text-1", f"!touch {school.folder}/ran\nfrom google.colab import drive\nimport math")
    good.change("q1", "np.ceil", "math.ceil")
    good.add("q1", "%pwd\nimport warnings\nwarnings.warn('harmless')")
    loop = school.paper("102").solve().write("q3", DEAF).write("q7", "No time.")
    loop.cell("q1").source += "\nwhile True:\n    print('again')"
    dead = school.paper("103").solve().add("q4", "input()").add("q5-check", "exit()")
    dead.write("q2", "def ewma_var(*arguments):\n    __import__('os')._exit(1)")
    archive = school.folder / "submissions.zip"
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("good_101_9001_backtesting-101.ipynb", bytes(good))
        files.writestr("looplee_LATE_102_9002_homework-1.ipynb", bytes(loop))
        files.writestr("deaddee_103_9003_Untitled.ipynb", bytes(dead))
        files.writestr("corruptcy_104_9004_backtesting-104.ipynb", bytes(good)[:900])

    sheet = school.grade(archive, "--timeout", 4, workers=2)

    assert {who: (row["total"], row["status"]) for who, row in sheet.items()} == {
        "101": ("80", "lines skipped; to mark"),
        "102": ("68", "timeout; to mark"),
        "103": ("68", "error; kernel died; to mark"),
        "104": ("0", "unreadable"),
        "105": ("0", "missing"),
    }
    assert not (school.folder / "ran").exists()
    assert (sheet["102"]["q3"], sheet["103"]["q2"]) == ("0", "0")
    assert sheet["101"]["name"] == f"'=Good, {MARKUP}"
    pages = {path.stem: path.read_text("utf-8") for path in (school.home / "feedback").iterdir()}
    assert set(pages) == set(sheet)
    assert "stopped after 4 seconds" in pages["102"]
    assert "p of LR_uc" in pages["102"] and "stands in here for q3" in pages["102"]
    assert max(map(len, pages.values())) < 80_000
    assert not re.search(
        r"rel_entr.*observed|model\.\w+_test|The faults", pages["102"].split("<body>")[-1]
    )
    assert all('<meta name="riskbook_format" content="1">' in text for text in pages.values())

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        tab, requests = browser.new_context(offline=True).new_page(), []
        tab.on("request", lambda request: requests.append(request.url))
        for path, images in [("answers.html", 1), ("feedback/101.html", 2)]:
            requests.clear()
            tab.goto((school.home / path).as_uri())
            text = tab.inner_text("body")
            assert f"=Good, {MARKUP}" in text and "</pre><img src=x onerror=alert(1)>" in text
            for rendered in ["math", "strong", "table", "img"]:
                assert tab.locator("blockquote").first.locator(rendered).count() == 1
            assert tab.locator("blockquote img").evaluate("image => image.naturalWidth") == 30
            assert tab.locator("img").count() == images
            assert len([url for url in requests if not url.startswith("data:")]) == 1
        assert tab.locator("math").count() > 10
