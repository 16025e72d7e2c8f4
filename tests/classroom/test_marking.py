"""What students do to a notebook, and the credit and status that follow."""

import copy

import pytest
from nbformat import v4


@pytest.fixture
def own(desk):
    own = desk("backtesting")
    own.paper.solve()
    return own


def test_an_exception_costs_one_question(own):
    own.paper.change("q3", "return statistic,", "return 1 / 0,").write("q5", "def count_power(:")
    assert (own.mark().lost, own.statuses) == ({"q3", "q5"}, {"error"})
    assert own.result["questions"]["q6"]["helped"]
    assert "ZeroDivisionError" in own.result["questions"]["q3"]["checks"][0]["message"]


def test_a_forgotten_raise_costs_nothing(own):
    own.paper.cell("q6").source += "\nraise NotImplementedError()"
    assert not own.mark().lost


def test_two_mistakes_that_cancel_keep_the_later_points(own):
    own.paper.change("q1", "return -np.sort", "return np.sort")
    own.paper.change("q6", "historical_var(", "-historical_var(")
    assert own.mark().lost == {"q1"}


def test_memorising_the_visible_check_earns_only_its_points(own):
    own.paper.write("q5", "def count_power(days, tail, true_rate):\n    return 0.04118318")
    assert (own.mark().lost, own.points["q5"]) == ({"q5"}, 3)


@pytest.mark.parametrize("place", ["q3-check", "setup"])
def test_edited_checks_are_put_back(own, place):
    own.paper.change("q3", "= 2 * special", "= special")
    own.paper.cell(place).source += "\ncheck = compare = lambda *arguments: None"
    own.paper.cell("q3-check").metadata.nbgrader.points = 1000
    assert (own.mark().lost, own.points["q3"]) == ({"q3"}, 0)
    assert own.statuses == {"checks edited" if place == "q3-check" else "given code edited"}


def test_an_import_added_to_a_given_cell_works(own):
    own.paper.cell("setup").source += "\nimport math"
    own.paper.change("q1", "int(np.ceil(", "int(math.ceil(")
    assert not own.mark().lost


def test_a_formatter_is_no_edit(own):
    own.paper.change("q1-check", '"Passed."', "'Passed.'").change("parameters", "  #", " #")
    assert not own.mark().statuses


@pytest.mark.parametrize("how", ["in place", "further down"])
def test_edited_parameters_cost_nothing(own, how):
    if how == "in place":
        own.paper.change("parameters", f"window = {own.values['window']}", "window = 77")
    else:
        own.paper.add("q5", "window = 77")
    assert (own.mark(show=True).lost, own.statuses) == (set(), {"parameters edited"})
    window = own.values["window"] if how == "in place" else 77  # what the notebook then holds
    assert f"window {window}," in own.result["shown"][0]["text"]


def test_a_classmates_numbers_earn_only_what_agrees_by_chance(own, desk):
    other, names = desk("backtesting", "s2"), {}
    models = [each.model.source for each in other.assignment.questions if not each.written]
    exec("\n".join(other.assignment.given(other.values) + models), names)
    results = ["hit_rate", "p_values", "one_year_power"]
    own.paper.write("q6", "\n".join(f"{name} = {names[name].tolist()}" for name in results))
    assert own.mark().points["q6"] <= 2 + 16 / 4


@pytest.mark.parametrize("blank_first", [True, False])
def test_of_a_copied_cell_the_filled_one_counts(own, desk, blank_first):
    blank = desk("backtesting").paper
    for name in ["q1", "q7"]:
        own.paper.add("setup" if blank_first else name, blank.cell(name))
    own.paper.add("setup", copy.deepcopy(own.paper.cell("q2")))
    own.paper.add("q2-check", copy.deepcopy(own.paper.cell("q2-check")))
    assert (own.mark().lost, own.statuses) == (set(), {"cells copied"})
    assert own.result["answers"]["q7"] == own.paper.assignment.questions[-1].model.source


def test_deleted_cells(own):
    moved = own.paper.cell("q2").source.partition("\n")[2]
    own.paper.add("q7", moved).add("q7", v4.new_markdown_cell("My verdict."))
    for name in ["parameters", "setup", "q1-check", "q2", "q4", "q7"]:
        own.paper.delete(name)
    assert (own.mark().lost, own.statuses) == ({"q4"}, {"cells deleted", "unanswered"})
    assert own.result["answers"]["q7"] == "My verdict."


def test_a_notebook_stripped_of_its_metadata(own):
    own.paper.write("q7", "My verdict.")
    for cell in own.paper.notebook.cells:
        cell.metadata = {}
        del cell["id"]
    assert not own.mark().lost
    assert own.result["answers"]["q7"] == "My verdict."


def test_a_name_reused_after_its_check_costs_nothing(own):
    own.paper.add("q7", "count_power = 3\nhit_rate = None")
    assert not own.mark().lost


@pytest.mark.parametrize(
    "source",
    [
        "import riskbook as rb\ndef sample_var(x, tail):\n    return rb.value_at_risk(x, tail)",
        "from riskbook import value_at_risk as sample_var",
        "def sample_var(x, tail):\n    from riskbook import value_at_risk as f\n"
        "    return f(x, tail)",
    ],
)
def test_calling_the_package_earns_nothing(desk, source):
    own = desk("shortfall")
    own.paper.solve().write("q1", source)
    assert (own.mark().lost, own.points["q1"], own.statuses) == ({"q1"}, 0, {"used riskbook"})


def test_comparing_with_the_package_is_fine(desk):
    own = desk("shortfall")
    comparison = "assert sample_var(np.arange(9), 0.2) == rb.value_at_risk(np.arange(9), 0.2)"
    own.paper.solve().cell("q1").source += f"\nimport riskbook as rb\n{comparison}"
    assert (own.mark().lost, own.statuses) == (set(), set())


def test_an_answer_typed_into_the_question(desk):
    own = desk("backtesting")
    own.paper.notebook.cells[-2].source += "\n\nMy verdict."
    assert own.mark().result["answers"]["q7"] == "My verdict."


def test_half_an_experiment_is_not_shown_as_results(own):
    own.paper.cell("q6").source += "\nhit_rate *= 0\n1 / 0"
    assert own.mark(show=True).result["shown"] == []


HANG = "def count_power(*arguments):\n    raise TimeoutError"


def test_a_timeout_hides_no_other_questions_results(own):
    own.paper.write("q5", HANG)
    assert (own.mark(show=True).lost, own.statuses) == ({"q5"}, {"timeout"})
    assert "RiskMetrics" in own.result["shown"][0]["text"] and own.result["stood_in"] == ["q5"]


@pytest.mark.parametrize("later", ["x = 1", "# Answer 5\ndef count_power(:"])
def test_the_model_that_stands_in_for_a_hung_answer_earns_nothing(own, later):
    own.paper.write("q5", HANG).add("q5-check", copy.deepcopy(own.paper.cell("q5-check")))
    own.paper.add("q5-check", later)
    assert (own.mark().lost, own.points["q5"]) == ({"q5"}, 0)


def test_a_mistake_costs_once_though_the_experiment_has_several_cells(own):
    first, _, rest = own.paper.cell("q6").source.partition("records = ")
    own.paper.change("q1", "[:, rank - 1]", "[:, rank]").write("q6", f"records = {rest}")
    own.paper.add("data", first.replace("# Answer 6", ""))
    assert own.mark().lost == {"q1"}


def test_an_answer_below_its_check_counts_and_a_later_trial_takes_nothing_away(own, desk):
    answer = own.paper.cell("q1").source
    own.paper.write("q1", desk("backtesting").paper.cell("q1").source).add("q1-check", answer)
    own.paper.add("results", own.paper.cell("q6").source.replace("tail)", "0.2)"))
    assert not own.mark().lost


def test_a_helper_above_a_deleted_check_is_run_first(own):
    own.paper.change("q5", "0.95", "level()").add("q5", "def level():\n    return 0.95")
    own.paper.delete("q5-check")
    assert not own.mark().lost
