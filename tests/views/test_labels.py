"""Messages in the app name the fields on its pages."""

import pytest

from dhncore.views.labels import in_words


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Correct plant.return_c.", "Correct “Measured return temperature”."),
        ("Add a file of it (series.air).", "Add a file of it."),
        ("Check the options unit, readings and decimal.", "Check “Unit”, “Each value is” and “Decimal mark”."),
        ("Set the option columns.length.", "Set “Pipe length”."),
        ("Raise snap_m.", "Raise “Join pipe ends within (m)”."),
        ("The column 'snap_m' of my_load.csv", "The column 'snap_m' of my_load.csv"),
    ],
)
def test_keys_become_the_titles_of_fields(text, shown):
    assert in_words(text) == shown
