"""The warehouse in MuJoCo: walls, pillars, and robots that roll on two wheels and two casters."""

import math
import random
from itertools import combinations, product

import mujoco
import numpy as np

from agv_fleet import Scenario, Settings
from agv_fleet.model.layout.floor import CellKind

RADIUS, WHEEL_RADIUS, TRACK = 0.3, 0.08, 0.44  # metres
_WORLD = """
<mujoco>
  <compiler angle="radian"/>
  <option timestep="0.005" integrator="implicitfast"/>
  <default>
    <joint axis="0 1 0" armature="0.02"/>
    <velocity kv="20" forcerange="-8 8"/>
    <default class="caster"><geom size="0.03" mass="0.2" condim="1" priority="1"/></default>
  </default>
  <worldbody><geom name="floor" type="plane" size="0 0 1"/>{bodies}</worldbody>
  <actuator>{motors}</actuator>
</mujoco>"""
_WALL = '<geom type="box" size="{half} {half} 0.5" pos="{x} {y} 0.5" euler="0 0 {yaw}"/>'
_ROBOT = f"""
<body name="robot {{n}}" pos="{{x}} {{y}} {WHEEL_RADIUS}" euler="0 0 {{yaw}}">
  <freejoint/>
  <geom name="hull {{n}}" type="cylinder" size="{RADIUS} 0.06" pos="0 0 0.03" mass="30"/>
  <geom class="caster" pos="0.24 0 -0.0495"/>
  <geom class="caster" pos="-0.24 0 -0.0495"/>
  <body pos="0 {TRACK / 2} 0"><joint name="left {{n}}"/><geom size="{WHEEL_RADIUS}"/></body>
  <body pos="0 -{TRACK / 2} 0"><joint name="right {{n}}"/><geom size="{WHEEL_RADIUS}"/></body>
</body>"""
_MOTORS = '<velocity joint="left {n}"/><velocity joint="right {n}"/>'


class Physics:
    """Robots are numbered in the scenario's order, and each starts facing anywhere."""

    def __init__(self, scenario: Scenario, settings: Settings, chance: random.Random) -> None:
        self._floor, self._settings = scenario.floor, settings
        bodies = [self._wall(point) for point in self._closed_cells()]
        for n, cell in enumerate(scenario.agvs.values()):
            x, y = self.centre(self._floor.point(cell))
            bodies.append(_ROBOT.format(n=n, x=x, y=y, yaw=chance.uniform(-math.pi, math.pi)))
        self._robots = range(len(scenario.agvs))
        motors = "".join(_MOTORS.format(n=n) for n in self._robots)
        self._model = mujoco.MjModel.from_xml_string(
            _WORLD.format(bodies="".join(bodies), motors=motors)
        )
        self._data, self._ground = mujoco.MjData(self._model), self._model.geom("floor").id
        mujoco.mj_forward(self._model, self._data)
        self.contacts = 0  # steps in which a robot touched anything but the floor
        self.least_gap = math.inf  # between two robots

    @property
    def time(self) -> float:
        return self._data.time

    def centre(self, point: tuple[int, int]) -> tuple[float, float]:
        settings = self._settings
        turn = complex(math.cos(settings.origin_yaw), math.sin(settings.origin_yaw))
        at = complex(*point) * settings.cell_size * turn
        return settings.origin_x + at.real, settings.origin_y + at.imag

    def pose(self, robot: int) -> tuple[float, float, float]:
        body = self._data.body(f"robot {robot}")
        return float(body.xpos[0]), float(body.xpos[1]), math.atan2(body.xmat[3], body.xmat[0])

    def wheel_angles(self, robot: int) -> list[float]:
        return [float(self._data.joint(f"{side} {robot}").qpos[0]) for side in ("left", "right")]

    def drive(self, robot: int, speed: float, turn_rate: float) -> None:
        rims = speed + np.array([-1, 1]) * turn_rate * TRACK / 2
        self._data.ctrl[2 * robot : 2 * robot + 2] = rims / WHEEL_RADIUS

    def advance(self, seconds: float) -> None:
        for _ in range(round(seconds / self._model.opt.timestep)):
            mujoco.mj_step(self._model, self._data)
            self.contacts += any(self._ground not in p for p in self._data.contact.geom.tolist())
        for a, b in combinations([self.pose(robot)[:2] for robot in self._robots], 2):
            self.least_gap = min(self.least_gap, math.dist(a, b) - 2 * RADIUS)

    def _closed_cells(self) -> list[tuple[int, int]]:
        floor = self._floor
        return [
            point
            for point in product(range(-1, floor.width + 1), range(-1, floor.height + 1))
            if not floor.has(point)
            or floor.kind(floor.cell(point)) in (CellKind.VOID, CellKind.PILLAR)
        ]

    def _wall(self, point: tuple[int, int]) -> str:
        (x, y), settings = self.centre(point), self._settings
        return _WALL.format(half=settings.cell_size / 2, x=x, y=y, yaw=settings.origin_yaw)
