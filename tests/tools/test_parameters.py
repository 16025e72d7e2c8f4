import subprocess
import sys
from pathlib import Path

import pytest

from riskbook._tools import UserError
from riskbook._tools.notebook import parameters
from riskbook._tools.notebook.chapters import Chapter


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("size=1e5", 100_000),
        ("size=1_000", 1000),
        ("seed=12345678901234567890123", 12345678901234567890123),
        ("level=1", 1.0),
        ("level=1e-3", 0.001),
        ("loud=False", False),
        ("name=2008-09-15", "2008-09-15"),
        ("name=a=b", "a=b"),
        ("shares=[1, -2.5]", [1.0, -2.5]),
        ("shares=3", [3.0]),
    ],
)
def test_values_take_the_type_of_their_default(toy, text, expected):
    (value,) = parameters.resolve(Chapter(toy), [text]).values()
    assert repr(value) == repr(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "levle=1"], "The nearest is 'level'"),
        (["-p", "size=1.5"], "size must be a whole number; got '1.5'"),
        (["-p", "level=1%"], "no % sign"),
        (["-p", "level=nan"], "finite"),
        (["-p", "loud=maybe"], "true or false"),
        (["-p", "shares=1,x"], "a list"),
        (["-p", "shares=10,000"], "thousands"),
        (["-p", "size"], "NAME=VALUE"),
        (["-p", "size=1", "-p", "size=2"], "twice"),
        (["--params", "none.yml"], "no parameter file"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(toy, riskbook, arguments, message):
    status, said = riskbook("run", toy, *arguments)
    assert status == 1
    assert message in said
    assert not Path("runs").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "# für\r\nlevel: 1e-3\r\nname: NO\r\nloud: true\r\nshares:\r\n  - 1\r\n  - 2\r\nsize: 5",
        '{\n\t"level": 1e-3, "name": "NO", "loud": true,\n\t"shares": [1, 2], "size": 5\n}',
        "riskbook_format: 1\nlevel: .001\nname: 'NO'\nloud: True\nshares: 1, 2\n",
    ],
)
def test_parameter_files(toy, text, encoding):
    Path("p").write_bytes(text.encode(encoding))
    values = parameters.resolve(Chapter(toy), ["size=9"], Path("p"))
    assert values == {"level": 0.001, "name": "NO", "loud": True, "shares": [1, 2], "size": 9}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"size: 1\nsize: 2", "twice"),
        (b"size = 1", "name: value"),
        (b"", "name: value"),
        (b"size: 1\nshares: [1", "line 2"),
        (b"size: [1, 2]", "a single value"),
        (b"level: 0,05", "decimal point"),
        (b"shares: {a: 1}", "no name"),
        (b"size: 1\nname: caf\xe9", "line 2.*UTF-8"),
        (b"riskbook_format: 2", "Upgrade"),
    ],
)
def test_bad_parameter_files(toy, text, message):
    Path("p").write_bytes(text)
    with pytest.raises(UserError, match=message):
        parameters.resolve(Chapter(toy), [], Path("p"))


def test_grids(toy):
    grid = parameters.resolve_grid(Chapter(toy), ["shares=[1,2],[3]", "size=1,2"], [])
    assert grid == {"shares": [[1, 2], [3]], "size": [1, 2]}
    for axis, message in [("size=1,000", "thousands"), ("size=1,1", "twice"), ("seed=1", "both")]:
        with pytest.raises(UserError, match=message):
            parameters.resolve_grid(Chapter(toy), [axis], ["seed=0"])


def test_list(toy, riskbook):
    assert "a count, where a = b [whole number]" in riskbook("list", toy)[1]
    assert "var-and-shortfall: 1. Value-at-Risk" in riskbook("list")[1]
    assert "nearest is 'spectral-measures'" in riskbook("list", "spectral")[1]


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import riskbook._tools.cli", "numpy papermill"),
        (
            "from riskbook import *",
            "matplotlib arch papermill riskbook._tools riskbook.presentation",
        ),
    ],
)
def test_imports_stay_light(code, absent):
    check = f"{code}; import sys; print(sorted(set({absent.split()}) & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "[]"
