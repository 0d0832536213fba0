import pytest

from dbtsim_app.server.limits import Limits
from dbtsim_core import InputError, load


def test_limits_name_their_variable_and_their_figure():
    with pytest.raises(InputError, match="DBTSIM_MAX_VISITORS"):
        Limits.read({"DBTSIM_MAX_VISITORS": "many"})
    limits = Limits.read({"DBTSIM_MAX_UPLOAD_MB": "0.5", "DBTSIM_MAX_SWEEP_RUNS": "9"})
    limits.check_upload(500_000)
    limits.check_sweep(9, 20)
    with pytest.raises(InputError, match=r"limit is 0\.5 MB"):
        limits.check_upload(500_001)
    with pytest.raises(InputError, match="limit is 9"):
        limits.check_sweep(10, 20)
    with pytest.raises(InputError, match="so many sites"):
        Limits.read({"DBTSIM_MAX_MOLECULES": "20000"}).check_model(load("patchy", valence=1000))


def test_a_table_of_very_many_columns_is_refused():
    Limits.read({}).check_sweep(10_000, 500)
    with pytest.raises(InputError, match="10,000 runs of 4,000 columns"):
        Limits.read({}).check_sweep(10_000, 4000)
