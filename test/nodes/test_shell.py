import time

import pytest
from support.floors import small_warehouse
from support.processes import PATIENCE

from agv_fleet import msg
from agv_fleet.model.vehicle import AgvState
from agv_fleet.nodes.runtime.shell import Shell
from agv_fleet.nodes.transport.topics import TOPICS
from agv_fleet.nodes.transport.wire import Wire

pytest.importorskip("rclpy.experimental.events_executor", reason="this Jazzy is too old")
BURST = 200


class SlowReader:
    READS, WRITES = (AgvState,), ()

    def __init__(self):
        self.read, self.answered_at = 0, set()

    def receive(self, message, now):
        self.read += 1
        time.sleep(0.001)  # the work itself

    def poll(self, now):
        pass

    def next_solve(self):
        return None

    def drain(self, now):
        self.answered_at.add(self.read)
        return []


def test_a_burst_of_reports_is_read_to_its_end_before_it_is_answered(client):
    reader, topic = SlowReader(), TOPICS[AgvState]
    Shell(client.node, reader, Wire(small_warehouse().floor), tick_seconds=1)
    publisher = client.node.create_publisher(msg.AgvState, topic.name, topic.qos)
    assert client.wait_until(
        lambda: publisher.get_subscription_count() and reader.answered_at, PATIENCE
    )
    for _ in range(BURST):
        publisher.publish(msg.AgvState(agv="a1"))
    assert client.wait_until(lambda: BURST in reader.answered_at, PATIENCE)
    assert len(reader.answered_at) < 10
