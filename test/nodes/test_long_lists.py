"""Long lists that travel as their changes, and readers that know nothing of that."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.floors import draw
from support.processes import PATIENCE

from agv_fleet import msg
from agv_fleet.model.messages import PalletState, PalletStates
from agv_fleet.model.work import Stage
from agv_fleet.nodes.transport.list_changes import changes_to, with_changes
from agv_fleet.nodes.transport.long_lists import SHORTEST_CHANGED, LongListReader
from agv_fleet.nodes.transport.topics import latched
from agv_fleet.nodes.transport.wire import Wire

WIRE = Wire(draw("S..D"))
ROWS = tuple(PalletState(f"p{n}", 0, Stage.STORED, "", 0) for n in range(SHORTEST_CHANGED))


def with_one_lifted(place):
    return PalletStates((*ROWS[:place], replace(ROWS[place], carrier="a"), *ROWS[place + 1 :]))


@given(st.lists(st.integers(0, 9)), st.lists(st.integers(0, 14)))
def test_any_list_is_rebuilt_from_its_changes(earlier, later):
    runs, new = changes_to({row: place for place, row in enumerate(earlier)}, later)
    assert with_changes(earlier, runs, new) == later
    assert set(new).isdisjoint(earlier)


def test_changes_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        with_changes([1, 2], [1, 5], [])


def test_changes_may_overtake_their_whole_list_and_late_ones_are_ignored():
    reader, changes = LongListReader("pallets"), PalletStates(ROWS[2:3])
    edition = msg.Edition(number=6, base=5, runs=[0, 1, -1, 1])
    assert reader.read(changes, edition) is None
    latest = reader.read(PalletStates(ROWS[:2]), msg.Edition(number=5))
    assert latest == PalletStates((ROWS[0], ROWS[2]))
    assert reader.read(latest, msg.Edition(number=6)) is None  # the same again, whole
    assert reader.read(changes, edition) is None
    assert reader.read(changes, msg.Edition()) == changes  # from a sender of whole lists alone


def test_our_nodes_get_changes_and_any_other_reader_gets_the_whole_list(client):
    publish, ours, sent, plain = WIRE.publisher(client.node, PalletStates), [], [], []
    publish(PalletStates(ROWS[:1]))
    first = client.node.get_publishers_info_by_topic("fleet/pallets")[0].endpoint_gid
    publish(PalletStates(ROWS))
    publish(with_one_lifted(3))
    publish(with_one_lifted(7))

    def is_renewed():
        writers = client.node.get_publishers_info_by_topic("fleet/pallets")
        return [writer.endpoint_gid for writer in writers] not in ([], [first])

    assert client.wait_until(is_renewed, PATIENCE)
    WIRE.subscribe(client.node, PalletStates, ours.append)  # late
    assert client.wait_until(lambda: ours and ours[-1] == with_one_lifted(7), PATIENCE)
    client.node.create_subscription(
        msg.PalletStates, "fleet/pallets_changes", sent.append, latched()
    )
    assert client.wait_until(lambda: sent, PATIENCE)
    assert [row.pallet for row in sent[-1].pallets] == ["p7"]

    def has_whole(place):
        return plain and WIRE.from_ros(PalletStates, plain[-1]) == with_one_lifted(place)

    client.node.create_subscription(msg.PalletStates, "fleet/pallets", plain.append, latched())
    assert client.wait_until(lambda: has_whole(7), PATIENCE)
    assert len(plain) == 1  # and no old one before it
    publish(with_one_lifted(9))
    assert client.wait_until(lambda: has_whole(9) and ours[-1] == with_one_lifted(9), PATIENCE)
    assert ours.count(with_one_lifted(7)) == 1
