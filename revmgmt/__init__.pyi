from .buying.backtest import BuyingBacktest, backtest_buying
from .costs.fit import CostFit, fit_cost
from .costs.series import SeriesOptions, read_series
from .demand.files import problem_data
from .demand.fit import DemandFit, fit_demand
from .errors import ComputationError, InputError
from .families.lookup import load_problem
from .make_to_order.advise import MakeToOrderAdvice, advise_make_to_order
from .make_to_order.chain import CostChain
from .make_to_order.distribution import Distribution
from .make_to_order.measures import cost_blind_loss, pass_through
from .make_to_order.orders import Orders
from .make_to_order.policy import MakeToOrderPolicy
from .make_to_order.problem import MakeToOrderProblem
from .make_to_order.simulate import simulate_make_to_order
from .make_to_order.solution import MakeToOrderSolution
from .make_to_order.solve import cost_blind_policy, evaluate_make_to_order, solve_make_to_order
from .pricing.advice import PricingAdvice
from .pricing.advise import advise_pricing
from .pricing.bounds import best_fixed_price, fluid_bound
from .pricing.ladder import marginal_cutoffs, undominated_prices
from .pricing.measures import (
    complementarity_violation,
    irreversibility_loss,
    known_size_gain,
    learning_gain,
    optimality_gap,
    review_loss,
    rule_costs,
    season_blind_loss,
    sell_through,
    threshold_disorder,
)
from .pricing.planning.solution import PlanSolution
from .pricing.policy import PricingPolicy
from .pricing.problem import PricingProblem
from .pricing.rules import Rules
from .pricing.season import Season
from .pricing.simulate import simulate_pricing
from .pricing.solution import PricingSolution
from .pricing.solve import evaluate_policy, solve_pricing
from .retail.backtest import PricingBacktest, backtest_pricing
from .retail.export import PriceExport, export_prices
from .retail.price_list import PriceList, advise_sales
from .retail.tracking import Tracking, track_prices
from .sales.read import SalesOptions, read_sales
from .sample import Simulation
from .studies.runner import StudyResult, run_study
from .studies.study import Study, load_study

__version__: str

__all__ = [
    "BuyingBacktest",
    "ComputationError",
    "CostChain",
    "CostFit",
    "DemandFit",
    "Distribution",
    "InputError",
    "MakeToOrderAdvice",
    "MakeToOrderPolicy",
    "MakeToOrderProblem",
    "MakeToOrderSolution",
    "Orders",
    "PlanSolution",
    "PriceExport",
    "PriceList",
    "PricingAdvice",
    "PricingBacktest",
    "PricingPolicy",
    "PricingProblem",
    "PricingSolution",
    "Rules",
    "SalesOptions",
    "Season",
    "SeriesOptions",
    "Simulation",
    "Study",
    "StudyResult",
    "Tracking",
    "advise_make_to_order",
    "advise_pricing",
    "advise_sales",
    "backtest_buying",
    "backtest_pricing",
    "best_fixed_price",
    "complementarity_violation",
    "cost_blind_loss",
    "cost_blind_policy",
    "evaluate_make_to_order",
    "evaluate_policy",
    "export_prices",
    "fit_cost",
    "fit_demand",
    "fluid_bound",
    "irreversibility_loss",
    "known_size_gain",
    "learning_gain",
    "load_problem",
    "load_study",
    "marginal_cutoffs",
    "optimality_gap",
    "pass_through",
    "problem_data",
    "read_sales",
    "read_series",
    "review_loss",
    "rule_costs",
    "run_study",
    "season_blind_loss",
    "sell_through",
    "simulate_make_to_order",
    "simulate_pricing",
    "solve_make_to_order",
    "solve_pricing",
    "threshold_disorder",
    "track_prices",
    "undominated_prices",
]
