"""Where each name in `symssi.__all__` lives."""

# ruff: noqa: F401
from symssi.api.checking import check
from symssi.api.deriving import derive
from symssi.api.examples import example
from symssi.api.solving import design, solve, sweep
from symssi.audit.verdicts import Audit, Verdict
from symssi.distributions.beta import Beta
from symssi.distributions.counts import Binomial, Geometric, Poisson
from symssi.distributions.custom import Custom
from symssi.distributions.discrete import Discrete
from symssi.distributions.discretize import Discretize
from symssi.distributions.exponential import Exponential
from symssi.distributions.fitted import Empirical
from symssi.distributions.frechet import Frechet
from symssi.distributions.gamma import Gamma
from symssi.distributions.gumbel import Gumbel, GumbelMin
from symssi.distributions.histogram import Histogram
from symssi.distributions.logistic import Logistic
from symssi.distributions.loglogistic import LogLogistic
from symssi.distributions.lognormal import LogNormal
from symssi.distributions.mixture import Mixture
from symssi.distributions.normal import Normal
from symssi.distributions.order import Largest, Smallest
from symssi.distributions.pareto import Pareto
from symssi.distributions.rayleigh import Rayleigh
from symssi.distributions.triangular import Triangular
from symssi.distributions.truncated import Truncated
from symssi.distributions.uniform import Uniform
from symssi.distributions.weibull import Weibull
from symssi.errors import InputError, NoAnswer, SymssiError, SymssiWarning
from symssi.formulas.functions import Phi
from symssi.methods.result import Result
from symssi.models.files import load
from symssi.models.model import Model
from symssi.symbolic.derivation import Derivation
from symssi.ugf.function import UGF
