from dbtsim_app.server import process, waiting
from dbtsim_app.server.limits import Limits


class Guest:
    def __init__(self, claim):
        self.claim = claim

    def leave(self):
        return f"{self.claim}'s run"


def test_waiting_runs_count_against_the_limit_and_give_way_to_new_visitors(monkeypatch):
    monkeypatch.setattr(process, "limits", lambda: Limits.read({"DBTSIM_MAX_VISITORS": "3"}))
    monkeypatch.setattr(process, "_guests", set())
    monkeypatch.setattr(waiting, "_left", {})

    def arrive(claim, earlier=""):
        with process.place():
            process.admit(guest := Guest(claim))
        return guest, process.claimed(earlier)

    for guest, _ in [arrive(claim) for claim in "abc"]:
        assert process.dismiss(guest)
    assert arrive("d", earlier="a")[1] == "a's run"  # the oldest, on a full server
    assert arrive("e", earlier="é")[1] is None
    assert list(waiting._left) == ["c"]
    assert arrive("f", earlier="d")[1] == "d's run"  # whose connection was thought to be there
    process.forget("c")
    assert process.claimed("c") is None
    assert process.claimed("c", "e", "f") == "e's run"  # f was reloaded before it had taken over
    assert not (waiting._left or process._guests)
