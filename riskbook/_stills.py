"""The still picture of a figure that moves.

The first one takes over a second, to start a JavaScript engine, and each holds the GIL while it is
drawn. So a command that runs a notebook tells the kernel to leave them out, and has this module, as
a program, draw them on another core: a chart in JSON on each line in, an answer on each line out.
"""

import base64
import json
import sys
from typing import Any

VEGA_LITE = "application/vnd.vegalite.v5+json"  # the type that JupyterLab draws by itself
DRAWN_LATER = "RISKBOOK_STILLS_DRAWN_LATER"  # set in the environment of such a kernel


def still(chart: dict[str, Any]) -> str:
    """The chart with its sliders at their start, as a PNG in base64."""
    import vl_convert

    picture = vl_convert.vegalite_to_png(chart, scale=2, allowed_base_urls=[])
    return base64.b64encode(picture).decode()


if __name__ == "__main__":
    for line in sys.stdin:
        try:
            answer = {"picture": still(json.loads(line))}
        except ValueError as error:
            answer = {"error": str(error)}
        print(json.dumps(answer), flush=True)
