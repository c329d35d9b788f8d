"""(b) Two properties of the generator that Feng and Xiao's treatment of markups relied on."""

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from revmgmt.chapter5.comparison import Found
from revmgmt.chapter5.question import Sheet, yes_or_no
from revmgmt.config.values import number, numbers

TIMES = np.linspace(0, 1, 101)


def conclude(sheet: Sheet) -> str:
    sheet.compare("tau_6_4", "generator")
    largest, step = (sheet.compare(name, "generator") for name in ("generator_max", "generator_step"))
    sheet.tables["counterexample"] = table = _counterexample(sheet)
    rising = all(np.all(np.diff(table[f"generator_{n}"]) >= 0) for n in (1, 2))
    premise = rising and bool(np.all(table.generator_2 >= table.generator_1 - 1e-12))
    # τ is the first time at which holding the low price is strictly better, and T if it never is.
    tau = [float(np.append(TIMES[:-1][table[f"lead_{n}"][1:] > 1e-12], 1.0)[0]) for n in (1, 2)]
    sheet.found |= {f"counterexample_tau_{n}": Found(tau[n - 1]) for n in (1, 2)}
    return (
        f"{yes_or_no(largest.optimal < 0 or step.optimal < 0)} Just after a threshold the generator term, taken to "
        f"be positive there, is at most {largest.optimal:.2f}; and from one stock to the next the generator, taken "
        f"to rise, moves by {step.optimal:.3f}. In the two-unit example the lemma's premise "
        f"{'holds' if premise else 'fails'}, and the thresholds are τ₁ = {tau[0]:g} and τ₂ = {tau[1]:g}, where "
        "the lemma concludes τ₁ ≥ τ₂."
    )


def _counterexample(sheet: Sheet) -> pd.DataFrame:
    """The generator G⁰_n∘v¹ and the lead v⁰_n − v¹_n of section 3.2.2's polynomials."""
    options = sheet.question.options.data
    rate, columns, below = number(options["rate"], "rate", {}), {"t": TIMES}, Polynomial([0])
    for n in (1, 2):
        low, high = (Polynomial(numbers(options[f"v{k}_{n}"], f"v{k}_{n}", {})) for k in (0, 1))
        columns |= {f"generator_{n}": (high.deriv() + rate * (below - high))(TIMES), f"lead_{n}": (low - high)(TIMES)}
        below = high
    return pd.DataFrame(columns)
