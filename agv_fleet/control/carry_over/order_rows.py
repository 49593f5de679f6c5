"""Rewrites the task planner's journal for the edited floor."""

from dataclasses import dataclass

from agv_fleet.compute.arrays import NONE
from agv_fleet.control.carry_over.by_hand import ByHand
from agv_fleet.control.carry_over.floor_edit import FloorEdit
from agv_fleet.control.carry_over.saved_state import Row, SavedState
from agv_fleet.control.task_planner.put_wall import PutWall
from agv_fleet.model.work import Stage

_PAGE = 2000  # closed orders, which need not fit in memory


@dataclass
class OrderRows:
    saved: SavedState
    edit: FloorEdit
    by_hand: ByHand

    def write(self) -> None:
        journal, begun = self.saved.planner, self._jobs_begun()
        jobs = journal.items("job")
        journal.write(
            {("job", k): self._job(job) if job["id"] in begun else None for k, job in jobs}
        )
        if slots := journal.get("meta", "slots"):
            wall = PutWall.from_row(slots).carried_over(self._station_now)
            journal.write({("meta", "slots"): wall.to_row()})
        journal.write({("ended", station): None for station, _ in journal.items("ended")})
        if any(self.edit.station(at) != at for at in range(len(self.edit.old.stations))):
            for kind in "order", "closed":
                after = ""
                while page := journal.page(kind, after, _PAGE):
                    journal.write({(kind, name): self._order(row) for name, row in page})
                    after = page[-1][0]

    def _jobs_begun(self) -> set[int]:
        """The others were chosen for the old floor, so their picks are planned again."""
        saved = self.saved
        jobs = {task["job"]: task["pallet"] for _, task in saved.tasks()}
        jobs |= {p["last_job"]: n for n, p in saved.pallets.items() if p["stage"] != Stage.STORED}
        left = {name for name, _ in saved.manager.items("pallet")} - self.by_hand.pallets.keys()
        return {job for job, pallet in jobs.items() if pallet in left}

    def _job(self, job: Row) -> Row | None:
        edit, limits = self.edit, job.get("stations", ())
        stations = edit.stations(limits)
        dock, destination = edit.stand_in(job["dock"]), edit.stand_in(job["destination"])
        if NONE in (dock, destination) or (limits and not stations):
            return None
        if stations and edit.new.station_of[dock] not in stations:
            dock = edit.new.stations[stations[0]][0]
        return job | {"dock": dock, "destination": destination, "stations": stations}

    def _order(self, row: Row) -> Row:
        now = self._station_now
        picks = [
            pick | {"station": now(pick.get("station", 0) - 1) + 1} for pick in row.get("picks", ())
        ]
        return row | {"station": now(row.get("station", NONE)), "picks": picks}

    def _station_now(self, station: int) -> int:
        return self.by_hand.stations.get(station, self.edit.station(station))
