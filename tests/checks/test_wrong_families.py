"""Each family here has one fault, which must be reported under the right name."""

import json
import re

import numpy as np
import pytest

import taildep as td
from support import Mixture
from taildep.testing import check_family

LOGISTIC = td.family("logistic")
WRONG = []


def fails(check, dim=2):
    def record(family):
        WRONG.append(pytest.param(family, dim, check, id=family.__name__))
        return family

    return record


def exact(method, *arguments):
    return getattr(LOGISTIC, method)(*arguments)


class Smooth(td.Family):
    name = "smooth"

    def parameters(self, dim):
        return [td.Parameter("theta", 0.1, 1.0, 0.5)]

    def stdf(self, x, params):
        return exact("stdf", x, params)


@fails("name")
class Nameless(Mixture):
    name = ""


@fails("parameters")
class RepeatedParameter(Mixture):
    def parameters(self, dim):
        return 2 * super().parameters(dim)


@fails("constraints()")
class ConstraintUndefinedInACorner(Mixture):
    def constraints(self, dim, params):
        return 10 + np.log(params)


@fails("stdf()")
class RaisesAtAnEdge(Mixture):
    def stdf(self, x, params):
        return super().stdf(x, params) + 0 / float(params[0])


@fails("shapes")
class ReturnsAColumn(Mixture):
    def stdf(self, x, params):
        return super().stdf(x, params)[:, None]


@fails("shapes")
class SqueezesOnePoint(Mixture):
    def stdf(self, x, params):
        return super().stdf(x, params).squeeze()


@fails("shapes")
class ReturnsComplex(Mixture):
    def stdf(self, x, params):
        return super().stdf(x, params) + 0j


@fails("shapes")
class FlatJacobian(Mixture):
    def stdf_jacobian(self, x, params):
        return x.max(axis=1) - x.sum(axis=1)


@fails("finiteness")
class NanAtAZeroCoordinate(Mixture):
    def stdf(self, x, params):
        return super().stdf(x, params) + 0 * np.log(x[:, 0])


@fails("finiteness")
class NanInOneCorner(Mixture):
    def parameters(self, dim):
        return [td.Parameter(name, 0.0, 1.0) for name in "ab"]

    def stdf(self, x, params):
        return super().stdf(x, params) + 0 / (params[0] + 1 - params[1])


@fails("finiteness")
class OverflowsAtALargeScale(Smooth):
    def parameters(self, dim):
        return [td.Parameter("theta", 0.01, 1.0, 0.5)]

    def stdf(self, x, params):
        return (x ** (1 / params[0])).sum(axis=1) ** params[0]


@fails("unchanged inputs")
class SortsItsPoints(Mixture):
    def stdf(self, x, params):
        x.sort(axis=1)
        return super().stdf(x, params)


@fails("unchanged inputs")
class ClipsItsParameters(Mixture):
    def stdf(self, x, params):
        params[0] = max(params[0], 1e-15)
        return super().stdf(x, params)


@fails("batches")
class DependsOnTheBatch(Mixture):
    def stdf(self, x, params):
        return super().stdf(x, params * (1 - 1e-4 / len(x)))


@fails("unit margins")
class SlightlyTooLarge(Smooth):
    def stdf(self, x, params):
        return super().stdf(x, params) * (1 + 1e-7)


@fails("bounds")
class WeightPastOne(Mixture):
    def parameters(self, dim):
        return [td.Parameter("w", 0.0, 1.0001, 0.5)]


@fails("bounds")
class ThetaPastOne(Smooth):
    def parameters(self, dim):
        return [td.Parameter("theta", 0.5, 1.001, 0.7)]

    def stdf(self, x, params):
        return (x ** (1 / params[0])).sum(axis=1) ** params[0]


@fails("homogeneity")
class RightOnTheFacesOnly(Mixture):
    def stdf(self, x, params):
        return super().stdf(x, params) * x.max(axis=1) ** 1e-6


@fails("homogeneity")
class FloorsItsCoordinates(Mixture):
    def stdf(self, x, params):
        return super().stdf(np.maximum(x, 1e-12), params)


@fails("convexity")
class HasANarrowBump(Mixture):
    def stdf(self, x, params):
        total = x.sum(axis=1)
        bump = np.exp(-(((x[:, 0] / (total + 1e-300) - 0.3) / 0.01) ** 2))
        return super().stdf(x, params) + 1e-6 * params[0] * bump * total


@fails("convexity")
class MixedModelPastItsConstraint(td.Family):
    """Tawn's cubic A(t) = 1 − (a + b) t + a t² + b t³ is convex only if a + 3b ≥ 0."""

    name = "mixed"

    def parameters(self, dim):
        return [td.Parameter("a", 0.3, 0.6), td.Parameter("b", -0.102, 0.1)]

    def stdf(self, x, params):
        (a, b), total = params, x.sum(axis=1)
        t = x[:, 1] / (total + 1e-300)
        return total * (1 - (a + b) * t + a * t**2 + b * t**3)


@fails("alternating signs", dim=3)
class LargestPair(td.Family):
    """The two largest coordinates: convex, with valid pairs, but no ℓ in three variables."""

    name = "largest-pair"

    def parameters(self, dim):
        return [td.Parameter("w", 0.0, 0.001)]

    def stdf(self, x, params):
        pair = np.sort(x, axis=1)[:, -2:].sum(axis=1)
        return params[0] * pair + (1 - params[0]) * x.sum(axis=1)


@fails("alternating signs", dim=3)
class NestedTheWrongWay(Smooth):
    """A nested logistic needs its inner group to be the more dependent."""

    def parameters(self, dim):
        return [td.Parameter("inner", 0.1, 0.55, 0.3)]

    def stdf(self, x, params):
        nested = np.column_stack([exact("stdf", x[:, :2], params), x[:, 2]])
        return exact("stdf", nested, [0.5])


@fails("stdf_gradient()")
class GradientSlightlyOff(Smooth):
    def stdf_gradient(self, x, params):
        return exact("stdf_gradient", x, params) * (1 - 1e-4)


@fails("stdf_gradient()")
class GradientGivesATieToTheFirst(Mixture):
    def stdf_gradient(self, x, params):
        return params[0] * np.eye(x.shape[1])[x.argmax(axis=1)] + 1 - params[0]


@fails("stdf_jacobian()")
class JacobianSlightlyOff(Smooth):
    def stdf_jacobian(self, x, params):
        return exact("stdf_jacobian", x, params) * (1 + 1e-4)


@fails("stdf_jacobian()")
class JacobianWrongAtAnEdge(Mixture):
    def stdf_jacobian(self, x, params):
        return (x.max(axis=1) - x.sum(axis=1))[:, None] * (params[0] > 0)


@fails("spectral_atoms()")
class AtomsOfAnotherModel(Mixture):
    def spectral_atoms(self, dim, params):
        w = params[0] ** 1.0001
        return np.vstack([np.full(dim, w), (1 - w) * np.eye(dim)])


@fails("spectral_atoms()")
class AtomsWithoutUnitSums(Mixture):
    def spectral_atoms(self, dim, params):
        return np.vstack([np.full(dim, params[0]), np.eye(dim)])


@fails("integrals()")
class IntegralsSlightlyOff(Smooth):
    def integrals(self, powers, params):
        return exact("integrals", powers, params) * (1 + 1e-5)


@fails("integrals()")
class IntegralsIgnoreThePowers(Smooth):
    def integrals(self, powers, params):
        return exact("integrals", 0 * powers, params) * np.prod(1 / (powers + 1.0), axis=1)


@fails("integrals_jacobian()")
class IntegralsJacobianAgainstCubature(Smooth):
    def integrals_jacobian(self, powers, params):
        return exact("integrals_jacobian", powers, params) * 1.001


@fails("integrals_jacobian()")
class IntegralsJacobianAgainstIntegrals(IntegralsJacobianAgainstCubature):
    def integrals(self, powers, params):
        return exact("integrals", powers, params)


@fails("integrals_cov()")
class CovarianceOffByAPercent(Smooth):
    def integrals_cov(self, powers, params):
        return exact("integrals_cov", powers, params) * 1.01 if len(powers) == 1 else None


@fails("integrals_cov()")
class CovarianceAsATriangle(Smooth):
    def integrals_cov(self, powers, params):
        return np.triu(exact("integrals_cov", powers, params))


@fails("pair_stdf()", dim=3)
class PairsTakenToBeInOrder(Smooth):
    def stdf(self, x, params):
        psi = np.linspace(0.5, 1, x.shape[1])
        return exact("stdf", x * psi, params) + x @ (1 - psi)

    def pair_stdf(self, x, pairs, dim, params):
        return np.column_stack([self.stdf(x @ np.eye(dim)[sorted(p)], params) for p in pairs])


@fails("pair_integrals()", dim=3)
class PairIntegralsSlightlyOff(Mixture):
    def pair_integrals(self, pairs, dim, params):
        return np.full(len(pairs), 1 - 0.3333 * params[0])


@fails("pair_integrals_jacobian()", dim=3)
class PairJacobianSlightlyOff(Mixture):
    def pair_integrals_jacobian(self, pairs, dim, params):
        return np.full((len(pairs), 1), -0.333)


@fails("tail_copula()", dim=3)
class JointTailCountsTheZeros(Mixture):
    def tail_copula(self, x, params):
        return params[0] * x.min(axis=1)


class Complete(Mixture):
    """The right versions of the methods above and below."""

    def pair_integrals(self, pairs, dim, params):
        return np.full(len(pairs), 1 - params[0] / 3)

    def pair_integrals_jacobian(self, pairs, dim, params):
        return np.full((len(pairs), 1), -1 / 3)

    def tail_copula(self, x, params):
        return params[0] * np.where(x > 0, x, np.inf).min(axis=1)

    def spectral_sample(self, n, dim, params, rng):
        alone = dim * np.eye(dim)[rng.integers(dim, size=n)]
        return np.where(rng.random((n, 1)) < params[0], 1.0, alone)


@fails("spectral_sample()", dim=3)
class RaysOfAnotherWeight(Complete):
    def spectral_sample(self, n, dim, params, rng):
        return super().spectral_sample(n, dim, 0.95 * params, rng)


@fails("sample() margins")
class SamplesGumbel(Smooth):
    def sample(self, *arguments):
        return np.log(exact("sample", *arguments))


@fails("sample() margins")
class SamplesTooLargeInOneColumn(Smooth):
    def sample(self, *arguments):
        return exact("sample", *arguments) * [1, 1.03]


@fails("sample() margins")
class SamplesWithATruncatedTail(Smooth):
    def sample(self, *arguments):
        return np.minimum(exact("sample", *arguments), 400)


@fails("sample() dependence")
class SamplesAnotherTheta(Smooth):
    def sample(self, n, dim, params, rng):
        return exact("sample", n, dim, params * 0.9, rng)


@fails("sample() dependence", dim=3)
class SamplesTheLastVariableApart(Smooth):
    def sample(self, n, dim, params, rng):
        return np.column_stack([exact("sample", n, 2, params, rng), 1 / rng.exponential(size=n)])


@fails("sample() independent rows")
class SamplesInOrder(Smooth):
    def sample(self, *arguments):
        drawn = exact("sample", *arguments)
        return drawn[drawn[:, 0].argsort()]


@fails("sample() randomness")
class SamplesFromAFreshGenerator(Smooth):
    def sample(self, n, dim, params, rng):
        return exact("sample", n, dim, params, np.random.default_rng())


@fails("sample() randomness")
class SamplesFromAFixedSeed(Smooth):
    def sample(self, n, dim, params, rng):
        return exact("sample", n, dim, params, np.random.default_rng(0))


@fails("canonical()")
class CanonicalRounds(Mixture):
    def canonical(self, dim, params):
        return params.round(4)


@fails("canonical()")
class CanonicalNeverSettles(Mixture):
    def parameters(self, dim):
        return [td.Parameter("root", -1.0, 1.0, 0.5)]

    def stdf(self, x, params):
        return super().stdf(x, params**2)

    def canonical(self, dim, params):
        return -params


@fails("finiteness")
class StartsInfiniteUnderCompleteDependence(Mixture):
    def starts(self, ranks, k, rng):
        return [[1 / np.abs(ranks[:, 0] - ranks[:, 1]).mean()]]


@fails("summary_table()")
class RaggedTable(Mixture):
    def summary_table(self, columns, params):
        return [["a", "b"], [1.0]]


@fails("default_moments()")
class MomentsOfAMissingVariable(Mixture):
    def default_moments(self, dim):
        return ["x3"]


@fails("identification")
class MomentThatSymmetryCancels(Mixture):
    def default_moments(self, dim):
        return ["x1 - x2"]


@fails("identification")
class OnlyAProductMatters(Mixture):
    def parameters(self, dim):
        return [td.Parameter(name, 0.0, 1.0) for name in "ab"]

    def stdf(self, x, params):
        return super().stdf(x, [params.prod()])


class Damped(Mixture):
    def __init__(self, damping=1.0):
        self.damping = damping

    def options(self):
        return {"damping": self.damping}

    def stdf(self, x, params):
        return super().stdf(x, self.damping * params)


@fails("options()")
class OptionsUnfitForJson(Damped):
    def options(self):
        return {"damping": np.array(self.damping)}


@fails("options()")
class OptionsMisnamed(Damped):
    def options(self):
        return {"damp": self.damping}


@fails("pickling")
class HoldsALambda(Mixture):
    def __init__(self):
        self.link = lambda w: w


class OptionsForgotten(Damped):
    def options(self):
        return {}


class StateLostInPickling(Damped):
    def __reduce__(self):
        return type(self), ()


@fails("pair_integrals_cov()", dim=3)
class PairCovarianceOfOtherParameters(Smooth):
    def pair_integrals_cov(self, pairs, dim, params):
        return exact("pair_integrals_cov", pairs, dim, 0.97 * params)


@fails("constraints_jacobian()")
class ConstraintSlopeWithoutItsFactor(Mixture):
    def constraints(self, dim, params):
        return 0.9 - params**2

    def constraints_jacobian(self, dim, params):
        return -params[None]


def failure_of(family, dim):
    with pytest.raises(td.PluginError) as caught:
        check_family(family, dim)
    return str(caught.value)


@pytest.mark.parametrize(("family", "dim", "check"), WRONG)
def test_a_fault_is_named(family, dim, check):
    assert f"fails the check of {check} in d = {dim}" in failure_of(family(), dim)


@pytest.mark.parametrize(
    ("family", "check"), [(OptionsForgotten, "options()"), (StateLostInPickling, "pickling")]
)
def test_a_copy_that_loses_an_argument_is_named(family, check):
    assert f"fails the check of {check} in" in failure_of(family(0.999), 2)


@pytest.mark.parametrize("family", [Smooth(), Damped(0.5), Complete()], ids=repr)
def test_the_same_families_pass_without_their_faults(family):
    assert check_family(family, 3) is None


def test_a_failure_gives_a_point_that_reproduces_it():
    message = failure_of(WeightPastOne(), 3)
    x, w = re.search(r"at x = (\[.*?\]) with w = (.*?):", message).groups()
    x = np.array([json.loads(x)])
    assert WeightPastOne().stdf(x, [float(w)]) < x.max()
    assert message == failure_of(WeightPastOne(), 3)
