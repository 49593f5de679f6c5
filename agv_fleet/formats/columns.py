"""The columns of each table, and the names that people give them."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """`columns` are in the order of a file that has no header."""

    columns: tuple[str, ...]
    optional: tuple[str, ...] = ()
    names: tuple[tuple[str, str], ...] = ()  # names that mean a column in this table only

    @property
    def required(self) -> list[str]:
        return [column for column in self.columns if column not in self.optional]

    def column(self, heading: str) -> str | None:
        name = _plain(heading)
        own = [column for column, names in self.names if name in names.split()]
        usual = [c for c in self.columns if name == _plain(c) or name in _SYNONYMS[c].split()]
        return next(iter(usual + own), None)


_SYNONYMS = {
    "TYPE": "kind celltype nodetype 类型 节点类型 单元格类型",
    "X": "col column xcoord xcoordinate posx xpos x坐标 坐标x 横坐标 列",
    "Y": "row ycoord ycoordinate posy ypos y坐标 坐标y 纵坐标 行",
    "NEIGHBORS": "neighbours neighbor neighbour arcs edges links adjacent "
    "邻居 邻居节点 相邻节点 邻接",
    "EMPTY_NEIGHBORS": "emptyneighbours emptyarcs emptyonly emptyonlyarcs whenempty "
    "neighborsempty neighboursempty unloadedneighbors 空载邻居 空载相邻节点",
    "PALLET_ID": "pallet palletno palletnumber palletcode lpn 托盘 托盘id 托盘号 托盘编号 托盘编码",
    "SKU_QUANTITY_LIST": "contents stocklist skulist skuquantities skuqtylist "
    "商品列表 商品数量列表 库存列表",
    "ORDER_ID": "order orderno ordernumber ordercode 订单 订单id 订单号 订单编号",
    "SKU": "skuid skucode item itemid itemcode itemno itemnumber product productid productcode "
    "article material 商品 商品id 商品编号 商品编码 货号 物料 物料编码 sku编号 sku编码",
    "AMOUNT": "quantity qty count units pieces pcs 数量 件数 需求量 需求数量 商品数量 库存数量",
    "AGV_ID": "agv agvno agvname robot robotid vehicle vehicleid "
    "agv编号 机器人 机器人编号 小车编号 车辆编号",
}
_ANY_ID = "id name no number 编号"

MAP = Layout(("TYPE", "X", "Y", "NEIGHBORS", "EMPTY_NEIGHBORS"), optional=("EMPTY_NEIGHBORS",))
PALLETS = Layout(("SKU_QUANTITY_LIST", "X", "Y", "PALLET_ID"), names=(("PALLET_ID", _ANY_ID),))
STOCK_ROWS = Layout(
    ("PALLET_ID", "X", "Y", "SKU", "AMOUNT"),
    names=(("PALLET_ID", _ANY_ID), ("AMOUNT", "stock onhand 库存")),
)
ORDERS = Layout(("ORDER_ID", "SKU", "AMOUNT"), names=(("ORDER_ID", _ANY_ID),))
AGVS = Layout(("AGV_ID", "X", "Y"), names=(("AGV_ID", _ANY_ID),))


def _plain(heading: str) -> str:
    """Drop case, spacing, punctuation and a note in brackets: `Order ID (text)` is `orderid`."""
    heading = re.sub(r"\(.*\)\s*$", "", unicodedata.normalize("NFKC", heading[:200]))
    return re.sub(r"[\W_]", "", heading.casefold())
