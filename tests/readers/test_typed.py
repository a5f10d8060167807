import pytest
from hypothesis import given
from hypothesis import strategies as st

from dhncore.errors import InputError
from dhncore.readers.typed import as_typed, typed_number


@pytest.mark.parametrize(
    ("text", "number"),
    [("12,5", 12.5), ("12.5", 12.5), ("0,250", 0.25), ("1.400.000", 1.4e6), ("1,400,000", 1.4e6), ("650 000 €", 650e3),
     ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("-3", -3), (" ", None), (None, None), (7, 7)],
)  # fmt: skip
def test_what_can_be_read_in_one_way(text, number):
    assert typed_number(text, "Price") == number


@pytest.mark.parametrize("text", ["650,000", "650.000"])
def test_what_can_be_read_in_two_ways_is_asked(text):
    with pytest.raises(InputError, match=r"Price: is .* 650 000 or 650\?"):
        typed_number(text, "Price")


@pytest.mark.parametrize("text", ["many", "1.2.3", "n/a", "1e999", "1.4 M€", "650k", "2 million"])
def test_what_is_no_plain_number_is_refused(text):
    with pytest.raises(InputError, match="is not a number"):
        typed_number(text, "Price")


@given(st.integers(-(10**11), 10**11), st.integers(0, 9))
def test_a_shown_number_reads_as_itself(digits, places):
    number = digits / 10**places
    assert typed_number(as_typed(number), "Price") == number
