from rclpy.duration import Duration
from support.processes import PATIENCE

from agv_fleet import msg
from agv_fleet.nodes.transport.topics import latched


def test_a_backlog_is_read_to_its_end(client):
    heard = []
    client.node.create_subscription(msg.Cell, "cells", heard.append, latched(1000))
    publisher = client.node.create_publisher(msg.Cell, "cells", latched(1000))
    assert client.wait_until(publisher.get_subscription_count, PATIENCE)
    for x in range(500):
        publisher.publish(msg.Cell(x=x))
    assert publisher.wait_for_all_acked(Duration(seconds=PATIENCE))
    client.read_backlog(heard.__len__, 10_000)
    assert [cell.x for cell in heard] == list(range(500))
