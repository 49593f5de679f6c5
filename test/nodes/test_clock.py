import pytest
from rclpy.executors import SingleThreadedExecutor
from support.processes import PATIENCE

from agv_fleet.nodes.runtime.clock import every, while_needed


@pytest.mark.parametrize("is_older_ros", [False, True])
def test_a_timer_rests_while_it_is_not_needed_and_wakes_each_time(client, is_older_ros):
    if is_older_ros:
        client.executor.remove_node(client.node)
        client.executor.shutdown()
        client.executor = SingleThreadedExecutor(context=client.node.context)
        client.executor.add_node(client.node)
    calls, beats = [], []
    wake = while_needed(client.node, 0.001, lambda: calls.append(1) or len(calls) % 3 > 0)
    every(client.node, 0.001, lambda: beats.append(1))
    for expected in range(3, 60, 3):
        assert client.wait_until(lambda n=expected: len(calls) >= n, PATIENCE)
        beats.clear()
        assert client.wait_until(lambda: len(beats) > 5, PATIENCE)
        assert len(calls) == expected
        wake()
