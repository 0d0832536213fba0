from dbtsim_app.shell.notes import marks
from dbtsim_core import Simulation, load


def test_only_the_latest_of_many_rate_changes_are_marked():
    simulation = Simulation(load("patchy", n_particles=50), seed=1)
    for time in range(1, 101):
        simulation.advance(time)
        simulation.update(simulation.model.with_parameters(k_off=time))
    simulation.update(simulation.model.with_parameters(k_on=0.5))
    shown = marks(simulation.changes)
    assert len(shown) == 30 and shown[0] == (71, "k_off = 71")
    assert shown[-1] == (100, "k_on = 0.5, k_off = 100")
