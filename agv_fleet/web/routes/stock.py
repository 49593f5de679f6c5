"""Stock: what each pallet holds and where it is, top-ups and counts."""

from fastapi import APIRouter, Query
from pydantic import Field

from agv_fleet.formats.limits import MOST_ID_LENGTH
from agv_fleet.web.answers import Cell, Quantity, reads, writes
from agv_fleet.web.fields import USUAL_PAGE, After, Count, Limit, PathId, items
from agv_fleet.web.fleet import Json, KeyedWriter, Reader, Writer
from agv_fleet.web.models import Body, Model

router = APIRouter(tags=["stock"])


class StockLines(Body):
    lines: list[Count] = items()


class Pallet(Model):
    pallet: str
    contents: list[Quantity]
    promised: list[Quantity] = Field(description="The part of that which is planned to be picked.")
    cell: Cell | None = Field(description="Null for a pallet that is not on the floor.")
    carrier: str = Field(description="The AGV that holds it, or empty.")


class StockPage(Model):
    pallets: list[Pallet]
    next: str | None = Field(description="The next page's `after`; null on the last page.")


class SkuStock(Model):
    sku: str
    quantity: int
    promised: int
    pallets: int = Field(description="How many hold it.")


@router.get("/stock", **reads(StockPage))
async def list_stock(
    caller: Reader,
    pallet: str = Query("", max_length=MOST_ID_LENGTH, description="Only this pallet."),
    sku: str = Query("", max_length=MOST_ID_LENGTH, description="Only pallets that hold this."),
    after: After = "",
    limit: Limit = USUAL_PAGE,
) -> Json:
    """List pallets by their ids, with what each holds and where it is."""
    page = await caller.ask("list_stock", pallet=pallet, sku=sku, after=after, limit=limit)
    places, nowhere = await caller.fleet.places(), {"cell": None, "carrier": ""}
    pallets = [
        places.get(held["pallet"], nowhere) | held
        for held in page["pallets"]
        if not sku or any(line["sku"] == sku for line in held["contents"])
    ]
    return {"pallets": pallets, "next": page["pallets"][-1]["pallet"] if page["more"] else None}


@router.get("/skus/{sku:path}", **reads(SkuStock))
async def read_sku(sku: PathId, caller: Reader) -> Json:
    """Add up one SKU over all pallets. One that none holds has a quantity of 0."""
    page = await caller.ask("list_stock", sku=sku)
    pallets = page["pallets"]
    while page["more"]:
        page = await caller.ask("list_stock", sku=sku, after=pallets[-1]["pallet"])
        pallets += page["pallets"]

    def total(part: str) -> int:
        return sum(line["quantity"] for p in pallets for line in p[part] if line["sku"] == sku)

    return {
        "sku": sku,
        "quantity": total("contents"),
        "promised": total("promised"),
        "pallets": len(pallets),
    }


@router.post("/pallets/{pallet:path}/add-stock", **writes())
async def add_stock(pallet: PathId, given: StockLines, caller: KeyedWriter) -> Json:
    """Add to what a pallet holds. The key keeps a repeat from adding it twice."""
    return await caller.tell("change_stock", pallet=pallet, quantities=given.lines, add=True)


@router.post("/pallets/{pallet:path}/count", **writes())
async def count_stock(pallet: PathId, given: StockLines, caller: Writer) -> Json:
    """Set how much a pallet holds of these SKUs. Its other SKUs stay as they are."""
    return await caller.tell("change_stock", pallet=pallet, quantities=given.lines, add=False)
