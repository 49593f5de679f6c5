"""The names that people give to columns and sheets.

The first names decide wherever they make a whole header, so a word that is added to the further
ones never changes what a file means. Add words only there.
"""

import re
import unicodedata

FIRST_NAMES = {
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
FIRST_ID_NAMES = "id name no number 编号"
FIRST_STOCK_NAMES = "stock onhand 库存"

# With no accents, and with no `de` or `of`.
FURTHER_NAMES = {
    "TYPE": "typ art zelltyp zellentyp knotentyp feldtyp tipo tipocelda tiponodo tipocella "
    "tipocelula typecellule typecase typenoeud soort celtype rodzaj тип 種類 タイプ 유형",
    "X": "spalte columna colonne colonna coluna kolom kolumna столбец",
    "Y": "zeile reihe fila ligne riga linha rij wiersz строка",
    "NEIGHBORS": "allcar allcars allagv allagvs allvehicles allrobots neighborlist neighbourlist "
    "adjacency successors connections exits nachbarn nachbar nachbarzellen nachbarknoten kanten "
    "verbindungen vecinos vecinas adyacentes conexiones arcos voisins voisines vicini adiacenti "
    "vizinhos buren sasiedzi соседи 隣接 이웃",
    "EMPTY_NEIGHBORS": "freecar freecars emptycar emptycars freeagv freeagvs emptyagv emptyagvs "
    "emptyvehicles emptyrobots unloaded unloadedneighbours nachbarnleer leernachbarn leerfahrt "
    "vecinosvacio vecinosenvacio voisinsvide voisinsavide vicinivuoto viciniavuoto "
    "vizinhosvazio burenleeg",
    "SKU_QUANTITY_LIST": "content inventory inhalt artikelliste bestandsliste contenido contenu "
    "contenuto conteudo inhoud zawartosc содержимое 内容 내용",
    "AMOUNT": "orderqty orderquantity orderedqty orderedquantity qtyordered quantityordered "
    "pickqty skuqty skuquantity itemqty itemquantity demand menge anzahl stuck stueck stk "
    "stuckzahl stueckzahl bestellmenge auftragsmenge cantidad cant cantidadpedida unidades uds "
    "piezas quantite qte quantita qta pezzi quantidade qtd qtde aantal hoeveelheid ilosc antal "
    "количество колво 個数 數量 수량",
}
TERM_NAMES = {
    "HEADING": "direction orientation facing yaw theta richtung ausrichtung orientacion 朝向 方向",
    "BATTERY": "charge soc stateofcharge batterylevel batterycharge batterypercent akku akkustand "
    "batterie ladezustand ladestand bateria batteria 电量",
    "ARRIVAL": "arrivaltick arrivaltime arrivaldate arrives arrived arrivedat release released "
    "releasetime releasedate releasedat received receivedat ankunft ankunftszeit eingang "
    "eingangszeit auftragseingang llegada horallegada arrivee heurearrivee arrivo chegada "
    "到达 到达时间",
    "DUE": "duetick duetime duedate dueat dueby deadline cutoff cutofftime shipby fallig faellig "
    "falligkeit faelligkeit frist termin liefertermin vencimiento plazo fechalimite echeance "
    "datelimite scadenza prazo 截止 截止时间 交期",
    "STATUS": "orderstatus linestatus orderstate auftragsstatus estado statut stato 状态 订单状态",
    "PRIORITY": "prio urgency prioritat prioritaet prioridad priorite priorita prioridade 优先级",
}
VAGUE_TERM_NAMES = {
    "ARRIVAL": "ordertime orderedat created createdat placed placedat bestellzeit 下单时间",
}
# What an id is of. Each may have a word for its number before or after it.
THINGS = {
    "PALLET_ID": "pallet pod shelf rack palette paletten ladungstrager ladungstraeger regal palet "
    "pale paleta palete tarima bancale паллета паллеты поддон поддона パレット 货架 棧板 팔레트",
    "ORDER_ID": "order salesorder customerorder auftrag auftrags kundenauftrag bestellung bestell "
    "pedido orden commande ordine encomenda bestelling bestel zamowienie zamowienia заказ заказа "
    "注文 受注 訂單 주문",
    "SKU": "sku item product article material part goods artikel produkt ware waren sach teile "
    "articulo producto referencia produit articolo prodotto artigo produto towar towaru "
    "артикул товар товара 商品 品番 产品 상품",
    "AGV_ID": "agv amr car cart robot vehicle fahrzeug ftf roboter wagen vehiculo carro vehicule "
    "chariot veicolo veiculo robo voertuig pojazd pojazdu робот робота 車両 小车 车辆 차량 로봇",
}
# What a sales export has in place of a column. These count only where it has no better heading.
STAND_INS = {
    "ORDER_ID": "invoice receipt transaction shipment delivery amazonorder rechnung rechnungs "
    "lieferschein factura albaran facture fattura fatura factuur faktura 发票",
    "SKU": "stockcode stockno stocknumber stockid stockitem lineitemsku variantsku sellersku "
    "barcode ean gtin upc",
    "AMOUNT": "lineitemquantity quantitypurchased quantitysold qtysold unitssold quantityshipped "
    "qtyshipped",
}
# When an order that such a stand-in names came in.
STAND_IN_DATES = (
    "invoicedate invoicetime invoicedatetime transactiondate transactiontime receiptdate "
    "purchasedate rechnungsdatum fechafactura datefacture"
)
CANCELLED_WORDS = (
    "cancelled canceled cancellation void voided return returned storniert storno retoure "
    "cancelado anulado annule annulee annullato geannuleerd 已取消 取消 退货"
)
NUMBER_WORDS = (
    "id n no nr num number code name ref nummer kennung numero nro cod codigo codice nombre nom "
    "nome naam numer kod номер код 编号 编码 号 編號 番号 コード 번호 코드"
)
NAME_WORDS = "name nombre nom nome naam"
FURTHER_ID_NAMES = "nr nummer kennung numero nombre nom nome naam numer номер 番号"
FURTHER_STOCK_NAMES = "bestand lagerbestand existencias giacenza estoque voorraad остаток 在庫"
AXIS_WORDS = (
    "pos position coord coordinate koordinate coordenada posicion coordonnee coordinata posizione "
    "posicao start cell grid loc location"
)
SHEET_NAMES = {
    "map": "map floor karte mapa carte mappa kaart 地图",
    "pallets": "pallets pallet paletten palets pales paletas palettes bancali paletes 托盘",
    "orders": "orders order auftrage auftraege bestellungen pedidos commandes ordini 订单",
    "agvs": "agv agvs robots vehicles cars fahrzeuge vehiculos vehicules veicoli veiculos 小车",
}
TOTAL_WORDS = "total totals grandtotal sum summe gesamt gesamtergebnis suma totale 合计 总计 合計"
_LINKS = re.compile(r"\b(de|del|do|da|du|di|of)\b(?=.)|\b[dl]['\u2019]")


def plain(heading: str) -> str:
    """Drop case, spacing, punctuation and a note in brackets: `Order ID (text)` is `orderid`."""
    heading = re.sub(r"\(.*\)\s*$", "", unicodedata.normalize("NFKC", heading[:200]))
    return re.sub(r"[\W_]", "", heading.casefold())


def bare(heading: str) -> str:
    """Also drop accents and linking words: `Código de artículo` is `codigoarticulo`."""
    letters = unicodedata.normalize("NFKD", heading[:200].casefold().replace("_", " "))
    text = re.sub(r"[\u0300-\u036f]|\[.*\]\s*$", "", letters)
    return plain(_LINKS.sub("", text))
