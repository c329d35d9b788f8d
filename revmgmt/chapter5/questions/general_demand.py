"""(e) Policies without product form, and what irreversible prices lose with it."""

from revmgmt.chapter5.comparison import Found
from revmgmt.chapter5.question import Sheet, yes_or_no
from revmgmt.pricing.solution import PricingSolution
from revmgmt.report import canvas
from revmgmt.report.pricing import price_legend, price_map
from revmgmt.report.terminal import percent

EPSILONS = {"epsilon_plus": "ε⁺ (markup)", "epsilon_minus": "ε⁻ (markdown)"}
SWEEPS = (("5.5", "X", "Size of the swings X"), ("5.6", "Y", "Number of swings Y"), ("5.7", "Z", "Trend Z"))


def conclude(sheet: Sheet) -> str:
    irregular = _non_product(sheet)
    means = []
    for number, key, meaning in SWEEPS:
        means.append(sheet.tables[f"vary_{key}"].groupby(f"params.{key}")[list(EPSILONS)].mean())
        sheet.tables[f"mean_by_{key}"] = means[-1].reset_index()
        with sheet.figure(number, f"average ε± as {key} varies") as (axes,):
            for index, (name, symbol) in enumerate(EPSILONS.items()):
                axes.plot(means[-1][name], label=symbol, **canvas.line(index))
            axes.set_ylim(0, 1.15 * means[-1].max(axis=None))
            canvas.label(axes, meaning, "Revenue lost against reversible prices", percent=True)
    largest = {name: max(mean[name].max() for mean in means) for name in EPSILONS}
    for name in EPSILONS:
        sheet.found[f"{name}_max"] = Found(optimal=largest[name])
        sheet.compare(f"{name}_flat", "flat", name)
    return (
        f"{yes_or_no(irregular == 0)} Under (5.11) the optimal price somewhere rises with time in {irregular:g} of "
        "the models. With product form, moving prices one way only loses on average at most "
        f"{percent(largest['epsilon_plus'])} (markup) and {percent(largest['epsilon_minus'])} (markdown). These "
        "losses depend on the season through its total alone, so their drift with Z comes from total demand "
        "changing, not from the trend."
    )


def _non_product(sheet: Sheet) -> float:
    grid, exact = (sheet.rows("non_product", {"method": method}) for method in ("brute-force", "exact"))
    counts = Found(float((~grid.is_threshold).sum()), float((~exact.is_threshold).sum()))
    sheet.found["non_threshold_models"] = counts
    for model in exact.model:
        sheet.found[f"value_{model}"] = Found(*(rows.value[rows.model == model].mean() for rows in (grid, exact)))
    study = sheet.question.studies["non_product"]
    with sheet.figure(
        "5.4", "the optimal price under (5.11), from the start price", max(len(exact), 1), legend=0.9
    ) as panels:
        for axes, values in zip(panels, study.cases.values(exact.index.to_numpy()), strict=False):
            solution = study.job.case(values).solved()
            assert isinstance(solution, PricingSolution)
            price_map(axes, solution, solution.model.capitalize())
            if axes is panels[-1]:
                price_legend(axes, solution)
    return counts.optimal
