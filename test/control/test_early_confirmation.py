"""A screen sends its confirmation again as soon as a task planner that restarted answers."""

import pytest
from support.floors import small_warehouse

from agv_fleet import load_settings
from agv_fleet.control.controller import NotReadyError
from agv_fleet.control.task_planner.docks import Confirmation
from agv_fleet.control.task_planner.planner import TaskPlanner
from agv_fleet.errors import InputError
from agv_fleet.model.messages import DockVisits
from agv_fleet.storage.journal import Journal


def test_a_confirmation_is_not_refused_for_good_before_the_docks_are_known():
    planner = TaskPlanner(small_warehouse(), load_settings(confirm_picks=True), Journal(None))
    with pytest.raises(NotReadyError):
        planner.commands.confirm_pick(Confirmation("p1"))
    planner.receive(DockVisits(1, ()), 0.0)
    with pytest.raises(InputError, match="not on a dock"):
        planner.commands.confirm_pick(Confirmation("p1"))
