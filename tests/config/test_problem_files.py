"""Bad input is refused with its place and its fix; ordinary variety is read."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import revmgmt
from revmgmt.config.formula import parse_formula
from tests.support import DEFAULT, PLANT

CLEAN = """\
params: {N: 20}
horizon: 1
stock: N
prices: [1, 2, 3]
demand:
  rates: [80, 34, 20]
  season: 2 * t  # β
steps: 1000000
"""
ALIASES = "a0: &a0 [1, 1, 1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(15))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("horizon", "horizn", ["line 2, horizn: unknown key", "Did you mean 'horizon'?"]),
        ("  season", "  seson", ["line 7, demand.seson", "'season'"]),
        ("steps: 1000000", "stock: 5", ["line 8, stock: is repeated from line 3"]),
        ("  season", "\tseason", ["line 7: is indented with a tab"]),
        (CLEAN, f"\n```yaml\n{CLEAN.replace('horizon', 'horizn')}```\n", ["line 4, horizn: unknown key"]),
        ("horizon: 1\n", "", ["horizon: is missing"]),
        ("[80, 34, 20]", "[80, 34]", ["line 6, demand.rates: has 2 entries but 'prices' has 3"]),
        ("[80, 34, 20]", "[80, -34, 20]", ["demand.rates.1: -34 is negative"]),
        ("[80, 34, 20]", "[80, .nan, 20]", ["not a finite number"]),
        ("[80, 34, 20]", "1 / (price - 2) ** 2", ["demand.rates.1", "not finite"]),
        ("[80, 34, 20]", "[1e12, 34, 20]", ["over the limit"]),
        ("[1, 2, 3]", "[1,000, 2]", ["cut at a comma"]),
        ("[1, 2, 3]", "[1, 2, 2]", ["lists 2 twice"]),
        ("[1, 2, 3]", "[1, 2, 3", ["not valid YAML"]),
        ("stock: N", "stock: 2.5", ["not a whole number"]),
        ("stock: N", "stock: true", ["expected a number"]),
        ("stock: N", "stock: 1e9", ["over the limit of 250,000"]),
        ("stock: N", "stock: n", ["unknown name 'n'", "Did you mean 'N'?"]),
        ("stock: N", "stock: 9**9**9**9", ["not a finite number"]),
        ("stock: N", "stock: 1" + "0" * 5000, ["not a finite number"]),
        ("stock: N", "stock: __import__('os').getpid()", ["not a number or a formula"]),
        ("stock: N", "stock: " + "(" * 900 + "1" + ")" * 900, ["not a number or a formula"]),
        ("stock: N", "stock: " + "[" * 5000, ["nest"]),
        ("stock: N", "stock: &x [*x]", ["alias"]),
        ("stock: N", "stock: !!python/name:os.getpid ''", ["tag"]),
        ("steps: 1000000", ALIASES, ["expands to over"]),
        ("{N: 20}", "{N: M, M: N}", ["circle"]),
        ("{N: 20}", "{N: 20, t: 1}", ["params.t", "Rename"]),
        ("2 * t", "1 - 2 * t", ["line 7, demand.season: goes negative (-1 at t = 1)"]),
        ("2 * t", "1 / t", ["not a finite number at t = 0"]),
        ("2 * t", "1 / (t - 0.3) ** 2", ["demand.season"]),
        ("2 * t", "1 + sin(1e9 * t)", ["too many swings"]),
        ("2 * t", "epx(t)", ["unknown function", "'exp'"]),
        ("2 * t", "{times: [0, 0.5], values: [1, 2]}", ["demand.season.times", "horizon"]),
        ("2 * t", "{values: [1, -2]}", ["demand.season.values.1"]),
        ("steps: 1000000", "start_price: 2.5", ["not one of the prices"]),
        ("steps: 1000000", "review_every: 0", ["review_every"]),
        ("steps: 1000000", "salvage: -1e200", ["salvage"]),
        (CLEAN, "", ["is empty"]),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_bad_file_is_refused(cli, write, tmp_path, old, new, expected):
    cli("solve", "markup", "--config", write("p.yaml", CLEAN.replace(old, new))).refused("p.yaml", *expected)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["markup", "--method", "brute-force", "--set", "steps=100"], "steps (as overridden): 100 is too few"),
        (["markup", "--method", "dissertation", "--set", "review_every=0.5"], "no review dates"),
        (["markup", "--method", "exakt"], "Did you mean 'exact'?"),
        (["markup", "--set", "params.w=3"], "Did you mean 'W'?"),
        (["markup", "--set", "stock"], "not KEY=VALUE"),
        (["markup", "--set", "prices.9=3"], "list of 5"),
        (["markups"], "Did you mean 'markup'?"),
        (["make-to-order"], "holds a pricing problem"),
    ],
)
def test_a_bad_option_is_refused(cli, arguments, expected):
    cli("solve", *arguments, "--config", DEFAULT).refused(expected)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("1000000", "1e6").encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("β", "été").encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("[1, 2, 3]", "[3, 2, 1]").replace("[80, 34, 20]", "[20, 34, 80]").encode(),
        CLEAN.replace("{N: 20}", "{N: 4 * M, M: &m 5, T: 1, L: *m}").replace("2 * t", "2 * t ^ 1 / T").encode(),
    ],
)
def test_ordinary_variety_gives_the_clean_result(write, content):
    clean, varied = (revmgmt.load_problem(write(name, text)) for name, text in (("a", CLEAN), ("b", content)))
    assert varied.describe() == clean.describe()


@given(st.text("0123456789.+-*/^(),<=> etxpminalog_'[]", max_size=25))
def test_any_text_is_a_number_or_an_input_error(text):
    try:
        formula = parse_formula(text, "key")
    except revmgmt.InputError as error:
        assert error.key == "key" and error.fix
    else:
        assert isinstance(float(formula(dict.fromkeys(formula.names, 2.0))), float)


ODD_VALUES = [None, True, "x", -1, 0, 0.5, 1e300, [], [1], ["x"], [[1]], {}, {"values": 1}, {"low": 3}]


@pytest.mark.parametrize("path", [DEFAULT, PLANT])
def test_no_value_of_any_key_crashes(path):
    from revmgmt.config import make_to_order, pricing

    refused = 0
    for key in (pricing if path == DEFAULT else make_to_order).KEYS:
        for value in ODD_VALUES:
            try:
                problem = revmgmt.load_problem(path, {key: value})
                solved = (
                    revmgmt.solve_pricing(problem, "markdown")
                    if path == DEFAULT
                    else revmgmt.solve_make_to_order(problem)
                )
                assert abs(solved.value) < 1e200, (key, value)
            except revmgmt.InputError as error:
                assert error.fix, (key, value)
                refused += 1
    assert refused > 100
