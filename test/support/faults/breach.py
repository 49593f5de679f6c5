"""How a fault run fails."""


class BreachError(AssertionError):
    """`kind` has no names or numbers in it, so that the failures of many runs can be grouped."""

    def __init__(self, kind, detail=""):
        super().__init__(f"{kind}: {detail}" if detail else kind)
        self.kind = kind


def require(holds, kind, detail=""):
    if not holds:
        raise BreachError(kind, detail)
