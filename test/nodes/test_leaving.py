import sys
from pathlib import Path

from support.floors import small_warehouse
from support.processes import PATIENCE, wait_for

# Like Fast DDS when it hangs, `pause` never returns and keeps the interpreter's lock.
HANGS_AS_ITS_LAST_NODE_GOES = """
import ctypes
from rclpy.node import Node
from agv_fleet.cli.main import main

nodes, create = [], Node.__init__
Node.__init__ = lambda node, *given, **named: nodes.append(create(node, *given, **named))

def destroy(node):
    nodes.pop()
    if not nodes:
        print("hanging", flush=True)
        ctypes.PyDLL(None).pause()

Node.destroy_node = destroy
main()
"""


def test_a_command_answers_and_ends_though_leaving_the_domain_hangs(processes):
    command = processes.start(
        sys.executable, "-c", HANGS_AS_ITS_LAST_NODE_GOES, "pause", "--timeout", "0.1"
    )
    assert command.wait(PATIENCE) == 1
    output = processes.output(command)
    assert output.index("no answer from") < output.index("hanging")


def test_a_node_leaves_no_shared_memory_behind(processes, client):
    others = set(Path("/dev/shm").glob("fastrtps_*"))  # it also maps the segments of its peers
    node = processes.node("dispatcher", scenario=processes.saved(small_warehouse()))
    wait_for(lambda: "ready" in processes.output(node))
    mapped = Path(f"/proc/{node.pid}/maps").read_text().split()
    segments = {Path(name) for name in mapped if "/fastrtps_" in name and "port" not in name}
    segments -= others
    assert segments
    node.terminate()
    assert node.wait(PATIENCE) == 0
    assert not any(segment.exists() for segment in segments)
