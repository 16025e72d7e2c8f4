"""Leaving out the lines of a cell that belong to the student's own computer.

Shell commands and installers would act on the teacher's. An import of a package that is not
installed here, such as Colab's, would fail and cancel the rest of its cell.
"""

import ast
import importlib.util
import re
import sys

from IPython.core.inputtransformer2 import TransformerManager

from riskbook._tools.notebook.chapters import syntax_tree

_SHELL_CELL = re.compile(r"%%(bash|sh|shell|script|system|sx|cmd|!)(?!\w)")
_PYTHON_CELL = re.compile(r"%%(capture|time|timeit|prun)\b")
_BARE_INSTALLER = re.compile(r"(?m)^([ \t]*)(?=(pip3?|conda|mamba|uv) (install|pip|add)\b)")
_LOCAL_MAGIC = re.compile(
    r"%(pip|conda|mamba|micromamba|uv|sx|system|cd|load_ext|reload_ext|autoreload"
    r"|tensorflow_version|matplotlib(?! inline))\b"
)
_LOCAL_CALL = re.compile(
    r"(os\.)?chdir\(|[\w.]*(system|popen|Popen|run|call|output|main)\(.*\bpip3?\b.*\binstall\b"
    r"|pip\.main\("
)
# It accepts any call and does nothing, so that `drive.mount(...)` need not be found and skipped.
_STAND_IN = "__import__('unittest.mock').mock.MagicMock()"


def runnable(source: str, notebook: str) -> tuple[str, list[str]]:
    """The code to run in a cell's place, and the lines left out. `notebook` is all its code."""
    first, _, body = source.lstrip().partition("\n")
    if _SHELL_CELL.match(first):
        return "", [first]
    if _PYTHON_CELL.match(first):
        body, skipped = runnable(body, notebook)
        return f"{first}\n{body}" if skipped else source, skipped
    try:
        python = TransformerManager().transform_cell(_BARE_INSTALLER.sub(r"\1!", source))
        tree = (skipper := _Skipper(notebook)).visit(syntax_tree(python))
        return ast.unparse(tree) if skipper.skipped else source, skipper.skipped
    except (SyntaxError, ValueError, RuntimeError, MemoryError):
        return source, []  # the kernel will say what is wrong with it


class _Skipper(ast.NodeTransformer):
    def __init__(self, notebook: str) -> None:
        self.notebook, self.skipped, self.guarded = notebook, list[str](), list[ast.AST]()

    def visit_Try(self, node: ast.Try) -> ast.AST:
        """An import under `try` is allowed to fail: that is how a notebook detects Colab."""
        self.guarded += [inner for statement in node.body for inner in ast.walk(statement)]
        return self.generic_visit(node)

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> list[ast.stmt]:
        def module(name: ast.alias) -> str:
            return name.name if isinstance(node, ast.Import) else f"{node.module}.{name.name}"

        absent = [name for name in node.names if self._absent(module(name))]
        if node in self.guarded or not absent:
            return [node]
        kept, node.names = [name for name in node.names if name not in absent], absent
        self.skipped.append(ast.unparse(node))
        node.names = kept
        bound = [(name.asname or name.name).partition(".")[0] for name in absent]
        code = "\n".join("pass" if name == "*" else f"{name} = {_STAND_IN}" for name in bound)
        return [node] * bool(kept) + syntax_tree(code).body

    visit_ImportFrom = visit_Import

    def _absent(self, module: str) -> bool:
        package = module.partition(".")[0]
        if f"{package}.py" in self.notebook:  # the notebook may write that file itself
            return False
        found = package in sys.modules or importlib.util.find_spec(package)
        return module.startswith("google.colab") or not found

    def visit_Expr(self, node: ast.Expr | ast.Assign) -> ast.stmt:
        if not isinstance(node.value, ast.Call) or not (line := _local(node.value)):
            return node
        self.skipped.append(line)
        node.value = ast.Name(_STAND_IN)  # the tree is only written out again
        return node

    visit_Assign = visit_Expr


def _local(call: ast.Call) -> str:
    """The line as the student typed it, if this call is one to leave out."""
    function = ast.unparse(call.func)
    words = " ".join(str(each.value) for each in call.args if isinstance(each, ast.Constant))
    if function in ("get_ipython().system", "get_ipython().getoutput"):
        return f"!{words}"
    if function == "get_ipython().run_line_magic":
        return f"%{words}".strip() if _LOCAL_MAGIC.match(f"%{words}") else ""
    return text if _LOCAL_CALL.match(text := ast.unparse(call)) else ""
