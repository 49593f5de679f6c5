"""The errors that a user of the package may meet."""


class FleetError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(FleetError):
    """A file or setting cannot be used. `problems` has one line for each fault found."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class PlanningError(FleetError):
    """No valid plan was found. The message names what is in the way."""


class JournalError(FleetError):
    """The journal could not be written, as on a full disk. Nothing was changed."""


class NotFoundError(InputError):
    """A command names an order, a pallet, an AGV or a station that there is not."""


class RepeatedRequestError(FleetError):
    """A request with this id has been carried out already, so nothing was done."""
