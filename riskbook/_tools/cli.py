"""The `riskbook` command. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from riskbook import __version__
from riskbook._imports import hurry
from riskbook._tools import UserError
from riskbook._tools.notebook import chapters, parameters


def _build(options: argparse.Namespace) -> None:
    from riskbook._tools.publish import pdf
    from riskbook._tools.publish.build import build, default_folder

    root = chapters.book_root()
    out = (options.out or default_folder(root)).resolve()
    if options.pdf:
        pdf.check_tools()
    print(f"Open {build(root, out)}", flush=True)
    if options.pdf:
        print(f"Open {pdf.write_pdf(root, out)}")


def _verify(options: argparse.Namespace) -> None:
    from riskbook._tools.publish.build import default_folder, verify

    root = chapters.book_root()
    print(verify(root, (options.out or default_folder(root)).resolve()))


def _list(options: argparse.Namespace) -> None:
    for chapter in [chapters.find(options.chapter)] if options.chapter else chapters.chapters():
        print(f"{chapter.name}: {chapter.title}")
        declared = parameters.declared(chapter).values()
        settings = [f"{each.name}={parameters.typed(each.default)}" for each in declared]
        for setting, each in zip(settings, declared, strict=True):
            print(f"  {setting:{max(map(len, settings))}}  {each.meaning} [{each.kind}]")
        print()


def _run(options: argparse.Namespace) -> None:
    chapter = chapters.find(options.chapter)
    values = parameters.resolve(chapter, options.parameter, options.params)

    from riskbook._tools.rerun.run import run

    print("\n".join(run(chapter, values, options.out, options.overwrite)))


def _sweep(options: argparse.Namespace) -> None:
    chapter = chapters.find(options.chapter)
    grid = parameters.resolve_grid(chapter, options.grid, options.parameter)
    given = parameters.resolve(chapter, options.parameter, options.params)
    if options.workers is not None and (options.workers < 1 or options.scheduler):
        raise UserError("--workers must be at least 1, and does not go with --scheduler.")

    from riskbook._tools.rerun.sweep import sweep

    lines = sweep(
        chapter,
        grid,
        {name: value for name, value in given.items() if name not in grid},
        out=options.out,
        overwrite=options.overwrite,
        scheduler=options.scheduler,
        parallel=options.workers,
    )
    print("\n".join(lines))


def _notebooks(options: argparse.Namespace) -> None:
    from riskbook._tools.rerun.copy_out import copy_out

    print("\n".join(copy_out(chapters.book_root(), options.out)))


def _class_new(options: argparse.Namespace) -> None:
    from riskbook._tools.classroom import course, roster

    students, notes = roster.read(
        options.roster, options.id_column, options.name_column, options.encoding
    )
    make = course.update if options.update else course.create
    print("\n".join(notes + make(options.course, students)))


def _class_list(options: argparse.Namespace) -> None:
    from riskbook._tools.classroom.assignment import Assignment, bundled

    for name, path in bundled().items():
        assignment = Assignment(path)
        print(f"{name}: {assignment.title}")
        for question in assignment.questions:
            print(f"  {question.name}  {question.title}")
        print()


def _class_release(options: argparse.Namespace) -> None:
    from riskbook._tools.classroom.release import release

    print("\n".join(release(options.course, options.assignment)))


def _class_grade(options: argparse.Namespace) -> None:
    if options.workers is not None and options.workers < 1:
        raise UserError(f"--workers must be at least 1; got {options.workers}.")
    if options.timeout is not None and not 0 < options.timeout <= 86400:
        raise UserError(f"--timeout must be above 0 and at most 86400; got {options.timeout:g}.")

    from riskbook._tools.classroom.grade import grade

    lines = grade(
        options.course,
        options.assignment,
        options.submissions,
        marks_file=options.marks,
        timeout=options.timeout,
        workers=options.workers,
        again=options.again,
    )
    print("\n".join(lines))


def _class_export(options: argparse.Namespace) -> None:
    from riskbook._tools.classroom.export import export

    lines = export(
        options.course,
        options.assignment,
        options.site,
        column=options.column,
        worksheet=options.worksheet,
    )
    print("\n".join(lines))


def _add_class_commands(parser: argparse.ArgumentParser) -> None:
    steps = parser.add_subparsers(title="steps", metavar="STEP", required=True)

    def step(name: str, action: object, summary: str, more: str = "") -> Callable[..., object]:
        sub = steps.add_parser(name, help=summary, description=summary + more, allow_abbrev=False)
        sub.set_defaults(action=action)
        return sub.add_argument

    add = step("new", _class_new, "make a course folder from a class list")
    add("course", type=Path, metavar="COURSE", help="the folder to make")
    add("--roster", type=Path, required=True, metavar="FILE", help="the class list: CSV or Excel")
    add("--update", action="store_true", help="add the list's new students to an existing course")
    add("--id-column", metavar="HEADING", help="the column of ids, if it is not found")
    add("--name-column", metavar="HEADING", help="the column of names, if it is not found")
    add("--encoding", metavar="NAME", help="such as cp1250, if names come out wrong")

    add = step("release", _class_release, "write the notebooks to hand out")
    add("course", type=Path, metavar="COURSE", help="the course folder")
    add("assignment", metavar="ASSIGNMENT", help="a name from `class list`, or a notebook's path")

    warning = ". This runs students' code as you, with no sandbox: see the guide to teaching."
    add = step("grade", _class_grade, "write the grade sheet and the feedback pages", warning)
    add("course", type=Path, metavar="COURSE", help="the course folder")
    add("assignment", metavar="ASSIGNMENT", help="a released assignment")
    add(
        "submissions",
        type=Path,
        nargs="?",
        metavar="SUBMISSIONS",
        help="a folder, zip or notebook; leave it out to take in new marks only",
    )
    add("--marks", type=Path, metavar="FILE", help="also take marks from this CSV or Excel file")
    add("--timeout", type=float, metavar="SECONDS", help="for each cell (default: 30, or as last)")
    add("--workers", type=int, metavar="N", help="students at once (default: the cores, up to 8)")
    add("--again", action="store_true", help="run every submission, even those graded before")

    add = step("export", _class_export, "write the grades and feedback for Canvas or Moodle")
    add("course", type=Path, metavar="COURSE", help="the course folder")
    add("assignment", metavar="ASSIGNMENT", help="a graded assignment")
    add("--for", dest="site", required=True, choices=["canvas", "moodle"], help="the site")
    add("--column", metavar="HEADING", help="the site's heading for these grades")
    add("--worksheet", type=Path, metavar="FILE", help="Moodle's grading worksheet, to fill in")

    step("list", _class_list, "show the assignments and their questions")


def _add_run_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("chapter", metavar="CHAPTER", help="a chapter's name, or a notebook's path")
    add(
        "-p",
        "--parameter",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="replace a parameter; write a list as 1,2,3",
    )
    add("--params", type=Path, metavar="FILE", help="read parameters from YAML or JSON")
    add("--out", type=Path, metavar="DIR", help="default: a folder of its own in runs/")
    add("--overwrite", action="store_true", help="replace earlier results in DIR")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="riskbook", description="Build the book, or rerun a chapter with other parameters."
    )
    parser.add_argument("--version", action="version", version=f"riskbook {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, action: object, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(action=action)
        return sub

    build = command("build", _build, "execute the chapters that changed and write the site")
    build.add_argument("--out", type=Path, metavar="DIR", help="write DIR/html (default: _build)")
    build.add_argument("--pdf", action="store_true", help="also print DIR/riskbook.pdf")

    listing = command("list", _list, "show the chapters and their parameters")
    listing.add_argument("chapter", nargs="?", metavar="CHAPTER", help="show this one only")

    run = command("run", _run, "rerun a chapter into a notebook and a self-contained page")
    _add_run_options(run)

    sweep = command("sweep", _sweep, "rerun a chapter over a grid; repeat the command to resume")
    sweep.add_argument(
        "--grid",
        action="append",
        required=True,
        metavar="NAME=A,B,C",
        help="the values of one parameter; write lists as [1,2],[3,4]",
    )
    _add_run_options(sweep)
    sweep.add_argument("--workers", type=int, metavar="N", help="runs at once (default: the cores)")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    copy = command("notebooks", _notebooks, "copy the chapters out, to open in JupyterLab")
    copy.add_argument(
        "--out",
        type=Path,
        default=Path("riskbook-notebooks"),
        metavar="DIR",
        help="default: %(default)s",
    )

    _add_class_commands(command("class", None, "hand out assignments, grade them, give feedback"))

    verify = command("verify", _verify, "check every printed number's verdict against the record")
    verify.add_argument(
        "--out", type=Path, metavar="DIR", help="a build to reuse (default: _build)"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    options = _parser().parse_args(arguments)
    hurry()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may lie outside the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options.action(options)
    except UserError as error:
        print(f"riskbook: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # `riskbook list | head`
        return 0
    except OSError as error:
        print(f"riskbook: {error}. Check that path and your right to use it.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("riskbook: interrupted", file=sys.stderr)
        return 130
    return 0
