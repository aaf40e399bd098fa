import pytest
from scipy import stats

from pdgrade._tuning.distributions import sign_test, t_quantile


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 9, 50, 999])
@pytest.mark.parametrize("probability", [0.6, 0.975, 0.99])
def test_the_quantile_is_scipys(freedom, probability):
    assert t_quantile(freedom, probability) == pytest.approx(stats.t.ppf(probability, freedom))


@pytest.mark.parametrize(("count", "other"), [(6, 0), (1, 7), (4, 4), (30, 18)])
def test_the_sign_test_is_scipys(count, other):
    assert sign_test(count, other) == pytest.approx(
        stats.binomtest(count, count + other, alternative="greater").pvalue
    )
