"""Public models, against their peers' means. `make corpus` runs them all, with more replicates."""

import numpy as np
import pytest

from dbtsim_core import InputError
from tests.engines.rules import corpus

pytestmark = pytest.mark.filterwarnings("ignore::dbtsim_core.InputWarning")

#: Whole families whose runs are short, and some of aggregation.
QUICK = ("ft_", "edg_", "combo_", "context_", "actin_fit", "blbr_goldstein", "compartments")


@pytest.fixture(scope="module")
def entries(shared):
    return corpus.entries(shared)


@pytest.mark.slow
def test_the_quick_models_agree_with_their_peers(entries):
    scores = {
        (name, row["observable"], row["time"]): score
        for name, entry in entries.items()
        if name.startswith(QUICK)
        for row, _, score in corpus.scores(entry, 40)
    }
    assert len(scores) > 200
    assert {row: score for row, score in scores.items() if abs(score) > corpus.LIMIT} == {}
    assert np.mean(np.square([*scores.values()])) < 1.5


def test_the_comparison_notices_a_rate_that_is_a_fifth_too_high(entries):
    wrong = entries["ft_local_fcn_bimol"]._replace(values={"kc": "1.2e-3"})
    assert max(abs(score) for *_, score in corpus.scores(wrong, 40)) > corpus.LIMIT


@pytest.mark.parametrize("name", corpus.FAULTY)
def test_a_fault_in_the_syntax_is_named(entries, name):
    with pytest.raises(InputError, match=rf"line \d+: .*{corpus.FAULTY[name]}"):
        entries[name].model()
