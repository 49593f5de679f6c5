"""How soon a newcomer to the ROS domain learns of a node."""

import os
import socket
import time
from itertools import pairwise

from support.floors import small_warehouse
from support.processes import PATIENCE

from agv_fleet.nodes.runtime.environment import announce_often

GREETINGS = 8  # a process begins with a few announcements in quick succession


def test_a_node_announces_itself_more_often_than_every_three_seconds(processes, domain):
    port = 7410 + 250 * domain + 2 * 30  # where RTPS looks for the domain's participant 30
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", port))
        listener.settimeout(PATIENCE)
        processes.node("simulator", scenario=processes.saved(small_warehouse()))
        heard, times = {}, []
        while len(times) < GREETINGS + 4:
            sender = listener.recv(65536)[8:20]  # its id, in the header
            (times := heard.setdefault(sender, [])).append(time.monotonic())
    assert min(later - earlier for earlier, later in pairwise(times[GREETINGS:])) < 2


def test_the_user_s_own_profile_is_kept(monkeypatch):
    monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", "mine.xml")
    before = dict(os.environ)
    announce_often()
    assert os.environ == before
