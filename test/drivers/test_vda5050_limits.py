"""A vehicle's factsheet, and its reasons for refusing an order."""

import json
import math
from itertools import pairwise

import pytest
from support.mqtt import assert_fits_schema
from support.vda5050_models import Conforming, error
from support.vda5050_rig import Rig, along_x, moves

from agv_fleet import InputError
from agv_fleet.model.vehicle import Action, Step

ERRAND = [*along_x(12), Step(Action.LIFT, 12, "pallet-17")]
FIGURES = {"agv_speed": 0.7, "turn_seconds": 1.5}
ALL_RULES = {"maxSpeed": 0.7, "orientation": 0.0, "rotationAllowed": False}


def limited(**limits):
    return Rig(Conforming(factsheet={"protocolLimits": limits}, speed=2.5))


@pytest.mark.parametrize(
    ("name", "most", "nodes"),
    [
        ("order.nodes", 4, 4),
        ("orderNodes", 2, 2),
        ("order.edges", 2, 3),
        ("state.nodeStates", 3, 3),
        ("state.edgeStates", 4, 5),
        ("order.nodes", 0, 13),
    ],
)
def test_a_vehicle_never_holds_more_nodes_than_it_can(name, most, nodes):
    rig, held = limited(maxArrayLens={name: most}), []
    rig.step()
    rig.tell(ERRAND)  # before the factsheet has come
    rig.run_until(lambda: held.append(len(rig.model.nodes) + 1) or rig.report().pallet)
    assert max(held) == max(len(order["nodes"]) for order in rig.orders()) == nodes
    assert not rig.faults


def test_messages_are_no_longer_or_closer_together_than_it_allows():
    rig = limited(maxStringLens={"msgLen": 1000}, timing={"minOrderInterval": 2}).ready()
    rig.do(ERRAND)
    assert max(len(json.dumps(order)) for order in rig.orders()) <= 1000
    times = [at for at, topic, _ in rig.sent if topic == "order"]
    assert min(b - a for a, b in pairwise(times)) > 1.99


@pytest.mark.parametrize("numerical", [False, True])
def test_ids_fit(numerical):
    rig = limited(maxStringLens={"idLen": 5, "idNumericalOnly": numerical, "loadIdLen": 8}).ready()
    rig.do(ERRAND)
    moving, picking = rig.orders()
    (pick,) = picking["nodes"][0]["actions"]
    ids = [moving["orderId"], picking["orderId"], pick["actionId"], *rig.ids("stateRequest")]
    assert len(set(ids)) == len(ids)
    ids += [node["nodeId"] for node in moving["nodes"]] + [e["edgeId"] for e in moving["edges"]]
    assert all(len(name) <= 5 and (name.isdecimal() or not numerical) for name in ids)
    assert [parameter["key"] for parameter in pick["actionParameters"]] == [
        "stationType",
        "loadType",
    ]


def test_its_own_intervals_between_states_are_kept_to():
    timing = {"minStateInterval": 8, "defaultStateInterval": 60}
    rig = Rig(Conforming(factsheet={"protocolLimits": {"timing": timing}}, interval=60)).ready()
    rig.run(80, step=0.5)
    rig.model.e_stop = "MANUAL"
    rig.run(200, step=1)
    assert (len(rig.ids("stateRequest")) <= 10, rig.was_silent) == (True, False)


def test_only_the_optional_fields_that_it_reads_are_sent():
    support = {"theta": "REQUIRED", "allowedDeviationXy": "SUPPORTED"}
    listed = [
        {"parameter": f"order.nodes.nodePosition.{name}", "support": how}
        for name, how in support.items()
    ]
    sheet = {"protocolFeatures": {"optionalParameters": listed}}
    rig = Rig(Conforming(factsheet=sheet, deviation_key="allowedDeviationXy")).ready()
    rig.do(along_x(1))
    assert rig.orders()[0]["nodes"][1]["nodePosition"].keys() == {"x", "y", "mapId", *support}


def listing(*names, support="SUPPORTED"):
    listed = [{"parameter": f"order.{name}", "support": support} for name in names]
    return {"protocolFeatures": {"optionalParameters": listed, "agvActions": []}}


@pytest.mark.parametrize(
    "sheet", [listing(), listing("nodes.nodePosition"), {"protocolLimits": {"timing": {}}}]
)
def test_a_factsheet_that_lists_no_optional_field_gets_none(sheet):
    rig = Rig(Conforming(factsheet=sheet), figures=FIGURES).ready()
    rig.do(along_x(1))
    assert rig.orders()[0]["nodes"][1]["nodePosition"].keys() == {"x", "y", "mapId"}
    assert not rig.orders()[0]["edges"][0].keys() & ALL_RULES.keys()


@pytest.mark.parametrize(
    ("sheet", "settings", "rules"),
    [
        (None, {}, {"rotationAllowed": False}),
        (None, {"figures": FIGURES}, ALL_RULES),
        (None, {"figures": FIGURES, "omit": "orientation, rotationAllowed"}, {"maxSpeed": 0.7}),
        (
            None,
            {"figures": FIGURES, "dialect": "inorbit"},
            ALL_RULES | {"orientation": math.pi / 2},
        ),
        (listing("edges.maxSpeed"), {"figures": FIGURES}, {"maxSpeed": 0.7}),
        (
            listing(*(f"edges.{name}" for name in ALL_RULES), support="REQUIRED")
            | {"physicalParameters": {"speedMax": 0.7}},
            {},
            ALL_RULES,
        ),
    ],
)
def test_edges_say_how_the_plan_expects_it_to_drive(sheet, settings, rules):
    rig = Rig(Conforming(factsheet=sheet), **settings).ready()
    rig.do(moves((0, 1)))
    (order,) = rig.orders()
    assert_fits_schema("order", order)
    assert {key: value for key, value in order["edges"][0].items() if key in ALL_RULES} == rules


def test_it_need_not_turn_round_to_get_back_onto_a_cell():
    rig = Rig(Conforming(), figures=FIGURES).ready()
    rig.tell(along_x(1))
    rig.run_until(lambda: rig.model.x > 0.15)
    rig.tell(route=1)
    rig.run_until(lambda: rig.report().route)
    (edge,) = rig.orders()[-1]["edges"]
    assert (edge["endNodeId"], edge["maxSpeed"], "orientation" in edge) == ("0_0", 0.7, False)


def test_a_field_that_is_never_sent_cannot_be_omitted():
    with pytest.raises(InputError, match="omit may name only"):
        Rig(Conforming(), omit="max_speed")


@pytest.mark.parametrize(
    ("sheet", "fault"),
    [
        ({"physicalParameters": {"length": 1.2, "width": 0.8}}, "is 1.2 by 0.8 m, and a cell only"),
        ({"protocolLimits": {"maxArrayLens": {"order.nodes": 1}}}, "a move needs two"),
        ({"protocolLimits": {"maxArrayLens": {"actions.actionsParameters": 1}}}, "1 parameters"),
        ({"protocolLimits": {"maxStringLens": {"enumLen": 10}}}, "keys of 10 characters"),
        ({"protocolLimits": {"maxStringLens": {"idLen": 2}}}, "ids of 2 characters"),
        ({"protocolLimits": {"maxStringLens": {"msgLen": 300}}}, "the message is longer"),
    ],
)
def test_a_limit_that_cannot_be_kept_is_a_fault(sheet, fault):
    rig = Rig(Conforming(factsheet=sheet))
    rig.step()
    rig.tell(ERRAND)
    rig.run(5)
    assert (fault in "".join(rig.faults), rig.orders()) == (True, [])


def test_what_may_not_work_is_warned_of():
    features = {
        "agvActions": [{"actionType": "pick"}],
        "optionalParameters": [{"parameter": "order.edges.trajectory", "support": "REQUIRED"}],
    }
    sheet = {"protocolFeatures": features, "physicalParameters": {"length": 0.9, "width": 0.6}}
    assert Rig(Conforming(factsheet=sheet)).ready().vehicle.warnings == [
        "by its factsheet, its corners may leave its cell when it turns",
        "by its factsheet, it has no action drop",
        "by its factsheet, it requires order.edges.trajectory, which is not sent",
    ]


@pytest.mark.parametrize(
    "limits", [[1], {"timing": {"minOrderInterval": "1"}}, {"maxStringLens": {"idLen": -1}}]
)
def test_a_malformed_factsheet_is_refused(limits):
    with pytest.raises(ValueError, match=r"protocolLimits|minOrderInterval|idLen"):
        Rig(Conforming(factsheet={"protocolLimits": limits})).run(1)


@pytest.mark.parametrize(
    ("refusal", "reason"),
    [
        (lambda o: error("orderError", "shut", orderId=o["orderId"]), "orderError: shut"),
        (lambda o: error("orderUpdateError", "no", order_id=o["orderId"]), "orderUpdateError: no"),
        (lambda o: error("validationOrder", "bad"), "validationOrder: bad"),
        (lambda o: error("noRouteError", "far", node_id="1_0"), "noRouteError: far (node_id 1_0)"),
        (lambda o: error("E17", "mast\nup", orderId=o["orderId"]), "E17: mast?up"),
    ],
)
def test_the_reason_for_a_rejection_is_shown_at_once_and_logged(refusal, reason):
    rig = Rig(Conforming(refusal=refusal)).ready()
    for _ in range(2):  # the second time, the same error is listed already
        rig.tell(along_x(1))
        rig.run(0.9)
        assert rig.vehicle.fault == f"rejected an order: {reason}"
        rig.run_until(lambda: not rig.vehicle.fault)
    assert rig.vehicle.warnings == [f"rejected an order: {reason}"] * 2
    rig.model.refusal = None
    rig.faults.clear()
    rig.do(along_x(1))


def test_an_old_or_unrelated_error_is_no_rejection():
    rig = Rig(Conforming(errors=[error("validationError", "old")])).ready()
    rig.is_lost = lambda topic, _: topic == "order" and len(rig.orders()) == 1
    rig.tell(along_x(1))
    rig.run_until(rig.orders)
    rig.model.errors += [error("dust", "on the lens"), error("orderError", "no", orderId="other")]
    rig.run_until(lambda: rig.report().steps_done)
    assert not rig.faults
