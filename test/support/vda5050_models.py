"""Models of VDA 5050 vehicles: one that keeps to the text, and some with habits of their own.

They take and give JSON, on a clock that is passed in, and share no code with the bridge.
"""

import math

NODE_KEYS = {"x", "y", "theta", "allowedDeviationXY", "allowedDeviationTheta", "mapId"}
ENDED = "FINISHED", "FAILED"


class Conforming:
    """It lists every action until its next order, and remembers only the latest of each kind."""

    actions_key, deviation_key, interval = "actions", "allowedDeviationXY", 30.0

    def __init__(self, x=0.0, y=0.0, **traits):
        self.x, self.y, self.theta, self.speed = x, y, 0.0, 1.0
        self.drift = 0.0  # metres a second, along y, while it drives
        self.passes_within = 1e-6  # of a node that is not the last
        self.seconds = {"cancelOrder": 0.0, "startCharging": 0.0, "pick": 0.5, "drop": 0.5}
        self.failing = {}  # kind of action: why
        self.refusal = None  # makes an error from an order
        self.factsheet, self.version, self.serial = None, "2.1.0", "s"
        self.mode, self.e_stop, self.paused, self.charging = "AUTOMATIC", "NONE", False, False
        self.field_violation, self.battery = False, 80
        self.order, self.update, self.last, self.nodes = "", 0, ("", 0), []
        self.actions, self.errors, self.loads, self.driving = [], [], [], False
        self.now, self.outbox, self._running, self._said = 0.0, [], {}, None
        self._said_at, self._is_asked = -math.inf, False
        assert traits.keys() <= {*vars(self), *dir(self)}
        vars(self).update(traits)

    def receive(self, topic, message):
        if topic == "order":
            self.take_order(message)
        elif message.keys() & {"actions", "instantActions"} != {self.actions_key}:
            self.errors.append(error("validationError", "bad key", topic=topic))
        else:
            for action in message[self.actions_key]:
                self.take_action(action)

    def take_order(self, order):
        nodes, name = order["nodes"], order["orderId"]
        first = nodes[0]["nodePosition"]
        if (name, order["orderUpdateId"]) == (self.order, self.update):
            return
        if refusal := self.objection(order):
            self.errors.append(refusal)
        elif name == self.order:
            self.update, self.nodes = order["orderUpdateId"], self.nodes + nodes[1:]
        elif self.is_busy():
            self.errors.append(error("orderError", "an order is running", orderId=name))
        elif math.dist((self.x, self.y), (first["x"], first["y"])) > first.get(
            self.deviation_key, 0.1
        ):
            self.errors.append(error("noRouteError", "too far away", orderId=name))
        else:
            self.order, self.update, self.nodes = name, order["orderUpdateId"], nodes[1:]
            self.last, self.actions, self.errors = (nodes[0]["nodeId"], 0), [], []
            for action in nodes[0]["actions"]:
                self.start(action)

    def objection(self, order):
        known = NODE_KEYS - {"allowedDeviationXY"} | {self.deviation_key}
        if any(node["nodePosition"].keys() - known for node in order["nodes"]):
            return error("validationError", "unknown key")
        return self.refusal and self.refusal(order)

    def is_busy(self):
        return self.nodes or any(action["actionStatus"] not in ENDED for action in self.actions)

    def take_action(self, action):
        self.start(action)

    def start(self, action):
        kind = action["actionType"]
        listed = {"actionId": action["actionId"], "actionStatus": "RUNNING"}
        self.actions.append(listed)
        self._running[kind] = listed, self.now + self.seconds.get(kind, 0.0)
        return listed

    def carry_out(self, kind):
        if kind == "cancelOrder":
            self.nodes = []
        elif kind in ("startPause", "stopPause"):
            self.paused = kind == "startPause"
        elif kind in ("startCharging", "stopCharging"):
            self.charging = kind == "startCharging"
            if docking := self._running.pop("startCharging", None):
                docking[0]["actionStatus"] = "FAILED"
        elif kind in ("pick", "drop"):
            self.loads = [{}] * (kind == "pick")
        elif kind == "factsheetRequest" and self.factsheet:
            self.outbox.append(("factsheet", self.header() | self.factsheet))
        self._is_asked |= kind == "stateRequest"

    def advance(self, now):
        seconds, self.now = now - self.now, now
        for kind, (listed, due) in list(self._running.items()):
            if now >= due and self._running.pop(kind, None):
                listed["actionStatus"] = "FAILED" if kind in self.failing else "FINISHED"
                if kind in self.failing:
                    listed["resultDescription"] = self.failing[kind]
                else:
                    self.carry_out(kind)
        self.drive(seconds)
        news = self.order, self.update, self.last, self.driving, self.mode, self.e_stop
        news += self.field_violation, self.battery
        news += len(self.errors), len(self.nodes), len(self.actions), len(self._running)
        if news != self._said or self._is_asked or now >= self._said_at + self.interval:
            self._said, self._said_at, self._is_asked = news, now, False
            self.outbox.append(("state", self.state()))

    def drive(self, seconds):
        is_held = self.paused or self.e_stop != "NONE" or "cancelOrder" in self._running
        self.driving = bool(self.nodes) and not (is_held or self.field_violation)
        if not self.driving:
            return
        goal = self.nodes[0]["nodePosition"]
        gap = math.dist((self.x, self.y), (goal["x"], goal["y"]))
        share = min(1.0, self.speed * seconds / max(gap, 1e-9))
        self.x += share * (goal["x"] - self.x)
        self.y += self.drift * seconds if self.drift else share * (goal["y"] - self.y)
        if gap * (1 - share) <= (self.passes_within if self.nodes[1:] else 1e-6):
            node = self.nodes.pop(0)
            self.last, self.theta = (node["nodeId"], node["sequenceId"]), goal.get("theta", 0.0)
            self.driving = bool(self.nodes)

    def header(self):
        return {"version": self.version, "manufacturer": "m", "serialNumber": self.serial}

    def position(self):
        place = {"x": self.x, "y": self.y, "theta": self.theta}
        return {"agvPosition": place | {"mapId": "map", "positionInitialized": True}}

    def state(self):
        return {
            **self.header(),
            **self.position(),
            "orderId": self.order,
            "orderUpdateId": self.update,
            "lastNodeId": self.last[0],
            "lastNodeSequenceId": self.last[1],
            "nodeStates": [{"sequenceId": node["sequenceId"]} for node in self.nodes],
            "actionStates": self.actions,
            "errors": self.errors,
            "loads": self.loads,
            "driving": self.driving,
            "paused": self.paused,
            "operatingMode": self.mode,
            "safetyState": {"eStop": self.e_stop, "fieldViolation": self.field_violation},
            "batteryState": {"batteryCharge": self.battery, "charging": self.charging},
        }


class Deaf(Conforming):
    """It reports, and ignores every order."""

    def take_order(self, order):
        pass


class InOrbit(Conforming):
    """It drops an order with no `theta` in silence."""

    def take_order(self, order):
        if all("theta" in node["nodePosition"] for node in order["nodes"]):
            super().take_order(order)


class Isaac(Conforming):
    """It reports each second, takes no update, knows few actions, and leaves much unfilled."""

    actions_key, interval = "instantActions", 1.0
    _shown_nodes = ()

    def take_order(self, order):
        actions = [action for node in order["nodes"] for action in node["actions"]]
        values = [p["value"] for action in actions for p in action.get("actionParameters", ())]
        if not all(isinstance(value, str) for value in values):
            self.errors.append(error("validationError", "Malformed order"))
        elif order["orderId"] != self.order:
            super().take_order(order)

    def is_busy(self):
        return self.nodes

    def take_action(self, action):
        if action["actionType"] in ("cancelOrder", "factsheetRequest"):
            self._shown_nodes = super().state()["nodeStates"], self.order
            self.start(action)["actionType"] = action["actionType"]
        else:
            self.actions.append({"actionId": action["actionId"], "actionStatus": "WAITING"})

    def header(self):
        return {"version": "", "manufacturer": "", "serialNumber": ""}

    def state(self):
        state = super().state()
        state["agvPosition"]["mapId"] = ""
        if self._shown_nodes and self._shown_nodes[1] == self.order and self._shown_nodes[0]:
            state["nodeStates"] = self._shown_nodes[0]
        velocity = {"vx": self.speed * self.driving, "vy": 0.0, "omega": 0.0}
        return state | {"loads": [], "driving": self.last[1] > 0, "velocity": velocity}


def error(kind, description, **references):
    return {
        "errorType": kind,
        "errorLevel": "WARNING",
        "errorDescription": description,
        "errorReferences": [
            {"referenceKey": key, "referenceValue": str(value)} for key, value in references.items()
        ],
    }
