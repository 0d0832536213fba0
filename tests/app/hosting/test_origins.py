import pytest

from dbtsim_app.cli import main
from dbtsim_app.hosting.origins import is_listed, is_own_address


@pytest.mark.parametrize(
    ("entry", "origin", "admitted"),
    [
        ("Sim.Example.edu", "https://sim.example.edu", True),
        ("sim.example.edu", "http://sim.example.edu", True),
        ("sim.example.edu:80", "https://sim.example.edu", True),  # as Bokeh stores a bare name
        ("sim.example.edu:443", "https://sim.example.edu", True),
        ("sim.example.edu:443", "http://sim.example.edu", False),
        ("https://sim.example.edu/", "https://sim.example.edu", True),
        (" sim.example.edu:8000", "http://sim.example.edu:8000", True),
        ("sim.example.edu", "http://sim.example.edu:8000", False),
        ("sim.example.edu", "https://sim.example.edu.example.org", False),
        ("bücher.example", "https://xn--bcher-kva.example", True),
        ("*.example.edu:*", "http://sim.example.edu:8000", True),
        ("*.example.edu:*", "http://example.edu:8000", False),
        ("*", "http://example.org:1", True),
        ("[::1]:5006", "http://[::1]:5006", True),
        ("0:0:0:0:0:0:0:1", "http://[::1]", True),
        ("[::1]:5006", "http://[::2]:5006", False),
        ("sim.example.edu", "null", False),
        ("sim.example.edu:x", "http://sim.example.edu", False),
    ],
)
def test_an_origin_matches_however_it_is_spelt(entry, origin, admitted):
    assert is_listed(origin, [entry]) == admitted


@pytest.mark.parametrize(
    ("origin", "host", "admitted"),
    [
        ("http://192.0.2.7:5006", "192.0.2.7:5006", True),
        ("http://[2001:db8::7]:5006", "[2001:db8::7]:5006", True),
        ("http://192.0.2.8:5006", "192.0.2.7:5006", False),
        ("http://192.0.2.7:8888", "192.0.2.7:5006", False),
        ("http://a.b.example.org:5006", "a.b.example.org:5006", False),
    ],
)
def test_only_a_page_from_the_called_ip_address_is_the_servers_own(origin, host, admitted):
    assert is_own_address(origin, host) == admitted


@pytest.mark.parametrize("origin", ["", "host:port", "host:70000", "a.edu,b.edu", "a..edu"])
def test_a_bad_origin_is_named(origin, capsys):
    assert main(["serve", "--no-browser", "--port", "0", "--origin", origin]) == 2
    assert f"--origin: {origin!r}" in capsys.readouterr().err
