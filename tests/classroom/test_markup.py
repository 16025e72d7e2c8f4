"""Students' Markdown is rendered, and their HTML stays text."""

import base64
import io
import re

import numpy as np
import pytest
from bs4 import BeautifulSoup
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from riskbook._tools.classroom import markup, pictures
from riskbook._tools.classroom.assignment import Assignment, bundled
from riskbook._tools.classroom.cells import Cell


def rendered(*blocks):
    return BeautifulSoup(markup.page(blocks, "A title"), "html.parser").body


@pytest.mark.parametrize(
    "text",
    ["<b>x</b>", r"$\text{<b>x</b>}$", r"$\nonsense <b>x</b>$", "$$<b>x</b>$$", "```<b>\n<b>x</b>"],
)
def test_html_stays_text(text):
    body = rendered(text, "# Next")
    assert not body.find("b") and "<b>" in body.text and body.h1.text == "Next"


@settings(max_examples=30)
@given(st.text(st.sampled_from("ab1 \\`*_[]()<>&$|#~!;-=:"), min_size=1).filter(str.strip))
def test_plain_text_is_shown_as_it_is(text):
    body = rendered(markup.table(["x"], [[text]], []), markup.fenced(text))
    assert (body.td.text, body.pre.text) == (" ".join(text.split()), text.rstrip() + "\n")


@pytest.mark.parametrize("name", bundled())
def test_every_formula_in_an_assignment_is_understood(name):
    texts = [cell.source for cell in Assignment(bundled()[name]).cells if cell.kind == "markdown"]
    body = rendered(*texts)
    assert len(body.select("math")) > 10 and not body.select(".math code") and "$" not in body.text


def test_pictures_are_held_however_they_were_pasted_and_a_photograph_shrinks():
    def encoded(pixels):
        Image.fromarray(pixels).save(file := io.BytesIO(), "png", compress_level=0)
        return base64.b64encode(file.getvalue()).decode()

    photograph = encoded(np.random.default_rng(0).integers(100, 140, (600, 1500, 3), np.uint8))
    dot = encoded(np.zeros((2, 2), np.uint8))
    source = (
        "![a](attachment:my%20(1).png) <img width=9 src='attachment:b.png'> "
        f'![c](data:image/png;base64,{dot} "title") ![d](attachment:gone.png) ![e](local.png)'
    )
    cell = Cell(
        "markdown", source, attachments={"my (1).png": photograph, "b.png": dot}, figures=[dot]
    )
    text = pictures.illustrated(cell)
    body = rendered(text)
    assert [re.split("[/;]", img["src"])[1] for img in body("img")] == ["jpeg", "png", "png", "png"]
    assert len(text) < len(photograph) / 20
    assert "cannot be shown" in body.text and "local.png is not in the notebook" in body.text


def test_sums_of_money_are_not_a_formula():
    assert "It lost $5 and $10." in rendered("It lost $5 and $10.").text
