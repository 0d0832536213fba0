"""Which moment of which run a measured value is compared with, and in which unit."""

import numpy as np
import pytest

from dbtsim_core import InputError
from dbtsim_core.formats.loading import read_bngl
from dbtsim_core.model.measurements import DataColumn, DataTable
from dbtsim_core.studies.fitting.data import guess, match
from dbtsim_core.studies.fitting.predicting import Guard
from dbtsim_core.studies.fitting.problem import Problem

# Nothing reacts, so that the amount of A tells where in the experiment a value is from.
TEXT = """begin parameters
  k 0
  dose_nM 7
end parameters
begin seed species
  A(b) 1
end seed species
begin observables
  Molecules All A()
end observables
begin functions
  Clock() time()
end functions
begin reaction rules
  A(b) + A(b) -> A(b!1).A(b!1) k
end reaction rules
"""
RUN = 'simulate({{method=>"ssa",{}}})\n'.format
SET = 'setConcentration("A(b)", {})\n'.format


def problem_of(actions, x, values, name="data.csv", unit="", **options):
    model = read_bngl(TEXT + actions).build()
    outputs = tuple(DataColumn(column, np.ones(len(values))) for column in ("all", "clock()"))
    table = DataTable(name, DataColumn(x, np.array(values, float), unit), outputs)
    problem = Problem(model, [match(table, model)], {"k": (0, 1)}, **options)
    problem.check(Guard())
    return problem


def predicted(*arguments, **options):
    rows = problem_of(*arguments, **options).predictor({"k": 0}, 1, [0, 1], Guard()).rows
    assert (rows[0] == rows[1]).all()
    return rows[0].reshape(2, -1).tolist()


def test_times_in_any_order_follow_the_experiment_and_may_go_past_its_end():
    actions = RUN("t_end=>10") + SET(5) + RUN("t_end=>20,continue=>1")
    times = [15, 0, 10, 10.5, 15, 40]
    assert predicted(actions, "Time", times) == [[5, 1, 1, 5, 5, 5], times]
    assert predicted(actions, "t", times, t_end=1) == [[1] * 6, times]
    assert predicted(actions, "time", [0.5], unit="Min") == [[5], [30]]


def test_of_two_runs_from_zero_the_last_counts_unless_the_file_is_named_after_the_other():
    actions = RUN('t_end=>10,suffix=>"rest"') + SET(5) + RUN("t_end=>5")
    assert predicted(actions, "time", [0, 8])[0] == [5, 5]
    assert "starts its clock more than once" in " ".join(problem_of(actions, "time", [1]).cautions)
    assert predicted(actions, "time", [0, 8], "rest.exp")[0] == [1, 1]
    with pytest.raises(InputError, match="has a value at t = 1, and no simulation"):
        predicted(RUN("t_start=>5,t_end=>10"), "time", [1, 6])


def test_a_dose_is_the_end_of_the_experiment_or_of_the_scan_at_the_datas_values():
    experiment = SET('"dose_nM"') + RUN("t_end=>3")
    assert predicted(experiment, "dose", [0.004, 0.002], unit="µM") == [[4, 2], [3, 3]]
    assert predicted(experiment, "dose_uM", [0.004], t_end=2) == [[1], [2]]
    # The step before the scan sees the file's own value.
    scan = 'parameter_scan({parameter=>"dose_nM",par_scan_vals=>[1],method=>"ssa",t_end=>4})'
    assert predicted(experiment + scan, "DOSE_NM", [9, 2, 9]) == [[7, 7, 7], [4, 4, 4]]
    with pytest.raises(InputError, match="dose_nM is in nM, and 'mg/ml' cannot be turned"):
        predicted(experiment, "dose", [1], unit="mg/ml")


@pytest.mark.parametrize(("header", "name", "x"), [("h", "time", 7200), ("µM", "dose_nM", 2000)])
def test_a_unit_without_brackets_is_used(header, name, x):
    table = DataTable("d", DataColumn(header, np.array([2.0])), (DataColumn("all", np.ones(1)),))
    assert match(table, read_bngl(TEXT).build(), {header: name}).curves[0].x == [x]


def test_a_concentration_is_not_taken_for_the_count_of_the_same_name():
    names = ["free_A", "free_A_uM", "k_per_nM"]
    assert guess("Free A", names) == "free_A"
    assert guess("Free A", names, "nM") == guess("free_A_nM", names) == "free_A_uM"
    assert guess("k_per", names, "uM") is None
