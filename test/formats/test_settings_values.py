"""Settings and vehicles files, as people type them."""

from dataclasses import dataclass

import pytest

from agv_fleet import InputError, Settings, load_settings
from agv_fleet.drivers.description import load_description
from agv_fleet.drivers.vda5050.settings import Broker, Vda5050
from agv_fleet.drivers.velocity_settings import Velocity
from agv_fleet.formats import settings_file


def written(tmp_path, content, name="file"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / name


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("objective: DISTANCE", "objective", "distance"),
        ("resolver: ' Ga '", "resolver", "ga"),
        ('time_limit: "2.5"', "time_limit", 2.5),
        ("time_limit: 2,5", "time_limit", 2.5),
        ("time_limit: 1.500", "time_limit", 1.5),
        ("Time-Limit: '3'", "time_limit", 3.0),
        ("battery_per_move: 1e-3", "battery_per_move", 0.001),
        ("seed: '9223372036854775807'", "seed", 2**63 - 1),
        ("pick_ticks: 4.0", "pick_ticks", 4),
        ("iterations: 1e3", "iterations", 1000),
        ("confirm_picks: 'TRUE'", "confirm_picks", True),
        ("confirm_picks: 'no'", "confirm_picks", False),
        ("chargers: 3:1", "chargers", "3:1"),
        ("# Größe\nseed: 3".encode("cp1252"), "seed", 3),
        ("# 种子\nseed: 3".encode("gbk"), "seed", 3),
        ("seed: 3".encode("utf-16-le"), "seed", 3),
    ],
)
def test_a_value_is_read_in_any_case_and_in_quotes(tmp_path, text, name, expected):
    value = getattr(load_settings(written(tmp_path, text)), name)
    assert (value, type(value)) == (expected, type(expected))


def test_ros_parameters_and_keywords_are_read_alike():
    settings = Settings(**vars(load_settings()) | {"objective": "Distance", "balance": "0.5"})
    assert settings == load_settings(objective="distance", balance=0.5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("iterations: 1.000", "iterations '1.000' may be thousands or a fraction"),
        ("time_limit: 1,500", "time_limit '1,500' may be thousands or a fraction"),
        ("pick_ticks: '2.5'", "pick_ticks must be a whole number, not 2.5"),
        ("balance: '2'", "balance must be from 0 to 1, not 2"),
        ("balance: 'nan'", "balance must be a number"),
        ("confirm_picks: 'maybe'", "confirm_picks must be true or false"),
        ("seed: 1\nSEED: 2", "'seed' is given twice"),
        ("seed: !!bool maybe", "not readable as YAML"),
        (b"chargers: A\xc4\xd6B", "not UTF-8, and its code page is not certain"),
        ("chargers: Größe".encode() + b" # \xeb", "not UTF-8, and its code page is not certain"),
        ("objective:", "objective has no value"),
    ],
)
def test_a_doubtful_value_is_refused_with_its_file(tmp_path, text, expected):
    with pytest.raises(InputError) as caught:
        load_settings(written(tmp_path, text))
    assert f"{tmp_path / 'file'}: {expected}" in str(caught.value)


def test_each_layer_is_checked_alone_and_only_the_result_as_a_whole(tmp_path, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Compared(Settings):
        def __post_init__(self):
            super().__post_init__()
            if self.lost_after > self.stall_after:
                raise InputError("they disagree")

    monkeypatch.setattr(settings_file, "Settings", Compared)
    first = written(tmp_path, "lost_after: 50", "first")
    second = written(tmp_path, "stall_after: 60", "second")
    assert settings_file.layered_settings([first, second], {}).lost_after == 50
    with pytest.raises(InputError, match="they disagree"):
        settings_file.layered_settings([first], {})
    with pytest.raises(InputError, match="bad: seed must be from 0"):
        settings_file.layered_settings([written(tmp_path, "seed: -1", "bad")], {"seed": 1})


def test_a_vehicles_file_is_read_alike_and_its_names_keep_their_spelling(tmp_path):
    text = """
    Vehicles:
      Left: {Driver: VELOCITY, max_speed: "0.5", stamped: "True", pose_type: Pose, pose: Odom}
      b: {driver: Vda5050, manufacturer: Acme, serial: 0042, action_parameters: {loadId: "1", H: 2}}
    BROKER: {port: "1884"}
    """
    description = load_description(written(tmp_path, text), 1.0)
    assert description.vehicles == {
        "Left": Velocity(max_speed=0.5, stamped=True, pose_type="pose", pose="Odom"),
        "b": Vda5050(manufacturer="Acme", serial="0042", action_parameters={"loadId": "1", "H": 2}),
    }
    assert type(description.vehicles["b"].action_parameters["H"]) is int
    assert description.broker == Broker(port=1884)
