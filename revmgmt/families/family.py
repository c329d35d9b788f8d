"""What commands and the runner may ask of a model family, whose problems are of type P and solutions of type S."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

from numpy.typing import NDArray

from revmgmt.sample import Simulation
from revmgmt.text import Reader

if TYPE_CHECKING:
    from revmgmt.report.folder import ResultsFolder

P = TypeVar("P")
S = TypeVar("S")

Summary = dict[str, Any]
"""A command's JSON."""


class Advice(Protocol):
    """A dataclass, whose fields are the JSON of `advise`."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def sentence(self) -> str: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class State:
    """Where the user stands, as the command line gives it. Each family takes some fields and refuses the rest."""

    stock: int | None = None
    time: float | None = None
    price: float | None = None
    cost: float | None = None
    inventory: int | None = None
    history: tuple[float, ...] | None = None
    due: tuple[float, ...] | None = None

    def has_only(self, *names: str) -> bool:
        return all(value is None or name in names for name, value in vars(self).items())


class Case(Generic[P, S]):
    """One problem of a study, solved at most once for each model that its measures ask about."""

    def __init__(self, family: Family[P, S], problem: P, model: str, method: str) -> None:
        self.family = family
        self.problem = problem
        self.model = model
        self.method = method
        self.solutions: dict[str, S] = {}
        self.cautions: list[str] = []  # that its measures add to those of its solutions

    def solved(self, model: str | None = None) -> S:
        model = model or self.model
        if model not in self.solutions:
            self.solutions[model] = self.family.require_converged(self.family.solve(self.problem, model, self.method))
        return self.solutions[model]


@dataclass(frozen=True)
class Measure(Generic[P, S]):
    """A number for each case, computed from the case and the values of the named `arguments`.

    `unit` is 'number', 'share' (a fraction, shown as a percentage) or 'flag'.
    """

    compute: Callable[[Case[P, S], tuple[float, ...]], float]
    unit: str = "number"
    arguments: tuple[str, ...] = ()

    @classmethod
    def of(cls, compute: Callable[[Case[P, S]], float], unit: str = "number") -> Measure[P, S]:
        """A measure without arguments."""
        return cls(lambda case, _: compute(case), unit)


class Family(ABC, Generic[P, S]):
    """Methods that report import their libraries when called, so that a study's workers never load them."""

    name: str
    models: tuple[str, ...]
    methods: tuple[str, ...]
    required_keys: tuple[str, ...]  # by which a problem file is told to be of this family
    keys: tuple[str, ...]  # every dotted key that a study may set
    money: str  # what the value is: revenue or profit
    backtests_on: str  # the option that names a backtest's records
    measures: Mapping[str, Measure[P, S]]
    default_measures: tuple[str, ...]
    tables: tuple[str, ...]  # that `write` may write

    @abstractmethod
    def build(self, data: dict[str, Any], read: Reader) -> P:
        """The problem that a file's content describes. `read` fetches any file that it names."""

    @abstractmethod
    def solve(self, problem: P, model: str, method: str) -> S: ...

    def require_converged(self, solution: S) -> S:
        """The solution, or a ComputationError if it is not to be relied on."""
        return solution

    @abstractmethod
    def advise(self, problem: P, model: str, state: State) -> Advice: ...

    @abstractmethod
    def check_simulation(self, model: str, plan: P, world: P, runs: int, seed: int, opening: State) -> None:
        """Refuse, before any solve, what `simulate` would refuse after it."""

    @abstractmethod
    def simulate(
        self, solution: S, actual: P | None, runs: int, seed: int, opening: State, everything: bool
    ) -> Simulation: ...

    @abstractmethod
    def cautions(self, solution: S) -> tuple[str, ...]:
        """The warnings to keep for each case of a study."""

    @abstractmethod
    def policy_columns(self, solution: S, varied: Collection[str]) -> Mapping[str, NDArray[Any]]:
        """The policy table, with the same columns for all cases of a study that varies the keys `varied`."""

    @abstractmethod
    def summarise(self, solution: S, everything: bool) -> Summary:
        """The JSON of `solve`, with at least `value` and `warnings`. `everything` includes slow side figures."""

    @abstractmethod
    def show(self, solution: S, summary: Summary) -> None: ...

    @abstractmethod
    def write(self, solution: S, summary: Summary, folder: ResultsFolder, suffix: str, everything: bool) -> None:
        """Stage the tables, in the format `suffix`, and the figures."""
