import param
import pytest

from dbtsim_app import ui
from dbtsim_core.base.checks import check_number


class Rates(param.Parameterized):
    k = param.Number(1)


@pytest.fixture
def rates():
    return Rates()


@pytest.fixture
def entry(rates):
    return ui.NumberEntry.from_param(rates.param.k, read=lambda text: check_number("k", text, 0, 9))


@pytest.mark.parametrize(("text", "value"), [("1e-5", 1e-5), ("2/3", 2 / 3), (" 4 ", 4)])
def test_what_is_typed_reaches_the_parameter(rates, entry, text, value):
    entry._box.value = text
    assert (rates.k, entry._box.value) == (value, ui.spell(value))


@pytest.mark.parametrize("text", ["many", "10", "", "nan"])
def test_refused_text_stays_with_its_reason_and_changes_nothing(rates, entry, text):
    entry._box.value = text
    assert (rates.k, entry._box.value) == (1, text)
    assert entry.refusal.startswith("k must be a number from 0 to 9")


def test_typing_the_old_value_ends_a_refusal(entry):
    entry._box.value = "many"
    entry._box.value = "1"
    assert not entry.refusal


def test_a_new_value_takes_the_place_of_refused_text(rates, entry):
    entry._box.value = "many"
    rates.k = 2
    assert (entry._box.value, entry.refusal) == ("2", "")


@pytest.mark.parametrize("text", ["0", "15000", "1e9", "2.5e12", "123456789", "6.67e-7", "0.1"])
def test_numbers_are_spelled_as_one_would_type_them(text):
    assert ui.spell(float(text)) == text
