import pytest

from nyicap.model.explain.names import plain_name, plant_names


@pytest.mark.parametrize(
    ("resource", "plain"),
    [
        ("B ST NG", "Gas-fired steam turbines in zone B"),
        ("C NB UR", "Boiling-water reactors in zone C"),
        ("K GT H2", "H2 combustion turbines in zone K"),
        ("A-F battery_4h", "4-hour batteries in zones A to F"),
        ("New G battery_2h 2033", "New 2-hour batteries in zone G, built in 2033"),
        ("Contracted ROS offshore_wind", "Contracted offshore wind in zones A to F"),
        ("J SCRs", "Demand response (SCRs) in zone J"),
        (
            "C Solar+Energy Storage 4h 2026-12 (2)",
            "Proposed 4-hour solar with energy storage in zone C, for Dec 2026 (2)",
        ),
        ("Empire Wind 1", "Empire Wind 1"),
        ("A Solar 2026-13", "A Solar 2026-13"),
        ("A battery", "A battery"),
        ("my_unit <b>", "my_unit <b>"),
    ],
)
def test_the_models_names_become_words_and_given_names_stay(resource, plain):
    assert plain_name(resource) == plain


def test_a_plants_units_share_a_name_and_a_lone_unit_keeps_its_own():
    expected = {
        "Gowanus 2-1 through 2-8": "Gowanus",
        "Gowanus 5": "Gowanus",
        "Narrows 1-1 through 2-8": "Narrows",
        "Astoria GT 01": "Astoria",
        "Astoria 3": "Astoria",
        "Empire Wind 1": "Empire Wind 1",
        "Peakers that stop in 2023": "Peakers that stop in 2023",
        "A Solar 2026-08": "Proposed solar in zone A",
        "A Solar 2027-03": "Proposed solar in zone A",
        "New J battery_2h 2032": "New 2-hour batteries in zone J",
    }
    assert plant_names(expected) == expected
