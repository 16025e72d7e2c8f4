"""Students' pictures, made small enough for a class's feedback to fit an upload."""

import base64
import io
import itertools
import re
from urllib.parse import unquote

from PIL import Image, ImageOps

from riskbook._tools.classroom.cells import Cell

_FORMATS = ["PNG", "JPEG", "GIF", "WEBP", "BMP"]
_LONGEST_SIDE = 1000  # pixels
_MOST_PIXELS = 40_000_000
_LARGEST_PNG = 60_000  # bytes; a larger one is a photograph, which JPEG suits better
_MOST_IN_A_CELL = 12
_INSIDE = r"attachment:|data:image/"  # how the address of a picture in the notebook starts
_TAG = re.compile(rf"""<img\b[^<>]*?\bsrc=["']((?:{_INSIDE})[^"'<>]*)["'][^<>]*>""")
_IMAGE = re.compile(
    rf"""!\[([^\[\]]*)\]\(<?((?:{_INSIDE})(?:[^()<>"\n]|\(\w*\))*)>?(?: ?"[^"\n]*")?\)"""
)


def markdown(data: str, description: str) -> str:
    """A picture given in base 64, as Markdown that holds it. It is drawn afresh, so it is one."""
    try:
        with Image.open(io.BytesIO(base64.b64decode(data)), formats=_FORMATS) as opened:
            if opened.width * opened.height > _MOST_PIXELS:
                raise ValueError("too large")
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return "*(A picture here is missing or cannot be shown. See the notebook.)*"
    picture.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    flat = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")
    kind, file = "png", io.BytesIO()
    flat.quantize(128, Image.Quantize.MAXCOVERAGE).save(file, kind)
    if file.tell() > _LARGEST_PNG:
        kind, file = "jpeg", io.BytesIO()
        flat.save(file, kind, quality=70)
    return (
        f"![{description}](data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()})"
    )


def illustrated(cell: Cell) -> str:
    """A cell of a written answer as Markdown that holds its pictures, pasted or drawn by code."""
    count = itertools.count()

    def held(match: re.Match[str]) -> str:
        description, address = match[1], match[2].strip()
        name = address.removeprefix("attachment:")
        data = cell.attachments.get(name) or cell.attachments.get(unquote(name))
        data = data or address.partition(";base64,")[2]
        return markdown(data if next(count) < _MOST_IN_A_CELL else "", description)

    text = _IMAGE.sub(held, _TAG.sub(r"![A picture](\1)", cell.source))
    drawn = [markdown(data, "A figure saved in the notebook") for data in cell.figures[:4]]
    return "\n\n".join(filter(None, [text, *drawn]))
