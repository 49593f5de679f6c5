"""The entries of a VDA 5050 vehicle and of its broker in the vehicles file."""

from dataclasses import dataclass
from typing import Any

from agv_fleet.drivers.driver_settings import DriverSettings
from agv_fleet.drivers.vda5050.dialects import DIALECTS
from agv_fleet.errors import InputError
from agv_fleet.model.checked import Checked, setting

OMITTABLE = (
    "allowedDeviationXY",
    "allowedDeviationTheta",
    "maxSpeed",
    "orientation",
    "rotationAllowed",
)


@dataclass(frozen=True, kw_only=True)
class Vda5050(DriverSettings):
    NODE = "vda5050_bridge"

    manufacturer: str = setting("As in its topics.")
    serial: str = setting("As in its topics.")
    version: str = setting("Of the standard.", choices=("2.0.0", "2.1.0"), default="2.0.0")
    dialect: str = setting("What its software reads.", choices=tuple(DIALECTS), default="auto")
    topic_version: str = setting(
        "The second level of its topics.", choices=("v1", "v2"), default="v2"
    )
    map_id: str = setting("The map that its positions are on.", default="map")
    deviation: float = setting(
        "Metres from a cell's centre that count as there.", (0.002, 5), default=0.1
    )
    radius: float = setting(
        "Metres from its centre that must stay in its cells. 0: its factsheet's size, or"
        " else a quarter of a cell.",
        (0, 50),
        default=0.0,
    )
    state_timeout: float = setting(
        "Seconds without a state after which it is silent.", (0.5, 600), default=5.0
    )
    full_charge: float = setting(
        "Its batteryCharge when full. 1 for one that gives a fraction.", (1, 1e6), default=100.0
    )
    omit: str = setting("Optional fields of an order that it must not be sent.", default="")
    action_parameters: dict[str, Any] = setting(
        "Sent with pick and drop.", default={"stationType": "floor", "loadType": "EPAL"}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(not name or set(name) & set("/+#$") for name in (self.manufacturer, self.serial)):
            raise InputError("manufacturer and serial must not be empty, or hold / + # or $")
        if not all(
            isinstance(key, str) and isinstance(value, str | int | float)
            for key, value in self.action_parameters.items()
        ):
            raise InputError("action_parameters must be names with text, numbers, true or false")
        if not self.omitted <= {name.lower() for name in OMITTABLE}:
            raise InputError(f"omit may name only {', '.join(OMITTABLE)}")

    @property
    def omitted(self) -> set[str]:
        """In lower case."""
        return set(self.omit.lower().replace(",", " ").split())

    def check_fit(self, cell_size: float) -> None:
        if self.deviation > cell_size / 4:
            raise InputError(
                f"its deviation must be at most a quarter of a cell, {cell_size / 4} m"
            )
        if round(self.radius + self.deviation, 9) > cell_size / 2:
            raise InputError(f"its radius and deviation must fit in half a cell, {cell_size / 2} m")


@dataclass(frozen=True, kw_only=True)
class Broker(Checked):
    host: str = setting("Of the MQTT broker.", default="127.0.0.1")
    port: int = setting("0: 1883, or 8883 with TLS.", (0, 65535), default=0)
    interface: str = setting("The first level of every topic.", default="uagv")
    username: str = setting("Empty: connect with none.", default="")
    password_variable: str = setting(
        "The environment variable that holds the password.", default="AGV_FLEET_MQTT_PASSWORD"
    )
    password_file: str = setting("A file that holds it instead.", default="")
    tls: bool = setting("Encrypt, and verify the broker.", default=False)
    ca_file: str = setting("The authority to trust. Empty: the system's.", default="")
    lenient_certificates: bool = setting(
        "Accept those that break RFC 5280, as Python did before 3.13.", default=False
    )
    certificate_file: str = setting(
        "Our own certificate, where the broker asks for one.", default=""
    )
    key_file: str = setting("Its key.", default="")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.tls and (self.ca_file or self.certificate_file or self.key_file):
            raise InputError("certificates are given, but tls is not true")
        if not self.host or not self.interface or set(self.interface) & set("+#"):
            raise InputError("host and interface must not be empty, or hold + or #")
