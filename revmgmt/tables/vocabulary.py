"""Header words that make a column's meaning plain, without case or accents."""


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


YEAR = _words("year jahr annee ano anno")
MONTH = _words("month monat mois mes mese")
DATE = (
    YEAR
    | MONTH
    | _words("date dates datum data fecha day tag jour dia timestamp unix epoch 日期 日付 年月日 날짜 дата")
)
WEEK = _words("week wk yearweek yrwk woche kw kalenderwoche semaine semana settimana")
PERIOD = DATE | WEEK | _words("period periode periodo time t index obs")
CLOSE = _words(
    "close closing last settle settlement schluss schlusskurs zuletzt dernier cloture cierre ultimo fechamento "
    "chiusura 收盘 收盘价 終値"
)
PRICE = _words("price prices preis prix precio preco prezzo prijs pris cena kurs cours 价格 価格 単価 单价 가격 цена")
VALUE = PRICE | _words("value cost valor valeur wert valore obs_value")
MARKET = _words(
    "open high low vol volume change chg adj eroffnung hoch tief umsatz abertura apertura ouverture maxima "
    "maximo minima minimo var"
)
UNITS = _words(
    "units sold sales quantity qty vol volume demand absatz menge verkauft verkaufe stuck quantite ventes unites "
    "vendues qte anzahl cantidad ventas unidades vendidas quantidade vendas quantita vendite aantal 销量 "
    "数量 販売数 количество продажи"
)
COUNTS = _words("units quantity qty menge stuck quantite qte unites cantidad unidades quantidade quantita aantal")
ITEM = _words("item sku product article artikel produkt produit producto produto prodotto articulo style store shop id")
STOCK = _words(
    "stock inventory remaining left hand bestand lager restbestand restant inventario estoque existencias "
    "库存 在庫 остаток"
)
OPENING = _words("opening start starting initial beginning begin anfangsbestand inicial")

# Sales files
QUARTER = _words("quarter qtr q quartal trimestre")
DAY = _words("day tag jour dia giorno")
LATER_DATE = _words("ship shipped shipping delivery delivered due launch release end updated return liefer lieferdatum")
CODE = _words("id no nr num number code key ref sku upc ean gtin nummer numero codigo")
PRODUCT = _words(
    "item sku product article artikel produkt produit producto produto prodotto articulo style upc ean gtin asin "
    "material stock art artnr artikelnummer itemid productid stockcode 商品 товар"
)
KEY = ITEM | PRODUCT | _words("brand region branch outlet location site market channel filiale magasin tienda loja")
ORDER = _words(
    "order invoice receipt transaction ticket basket bill beleg bon rechnung auftrag bestellung commande facture "
    "pedido factura invoiceno orderid"
)
BUYER = _words("customer customers client buyer user member cashier kunde cliente payment")
PERSON = BUYER | _words(
    "email mail phone telephone mobile address street zip postcode billing shipping ship bill recipient contact "
    "firstname lastname surname first_name last_name full_name notes note adresse anschrift strasse telefon "
    "guest passenger traveller traveler gast"
)
STYLE = _words("style handle parent model modell colourway colorway")
GROUP = _words("group category type department class kategorie warengruppe categorie categoria")
LAST_DAY = _words("until end ends last_day last_date last_day_of_selling last_selling_day")
UNIT_PRICE = _words("unit selling sale sell sold net actual paid current effective average avg final discounted")
LIST_PRICE = _words("list regular base original full msrp rrp mrp normal standard compare was uvp listenpreis")
OTHER_PRICE = _words("total extended line freight shipping lag previous last competitor comp")
COST = _words("cost purchase wholesale buying supplier achat ek einkauf compra coste costo custo acquisto inkoop")
SHOP_PRICE = PRICE | _words("aur asp pv pvp vk verkaufspreis einzelpreis stuckpreis")
REVENUE = _words(
    "revenue revenues sales turnover amount total value gmv umsatz erlos ca montant chiffre ingresos importe receita "
    "faturamento ricavi omzet 销售额 売上 выручка"
)
DISCOUNT = _words("discount markdown off rabatt nachlass remise descuento desconto sconto korting 折扣 скидка")
PERCENT = _words("pct percent percentage perc rate prozent")
MONEY = _words("amount amt value betrag montant importe valor")
PROMOTION = _words("promo promotion promoted feat feature featured display disp holiday deal ad coupon sale aktion")
SOLD_OUT = _words("sold_out soldout stockout stock_out out_of_stock oos ausverkauft")
OUTCOME = REVENUE | UNITS | STOCK | _words("profit margin cost cogs tax vat returns returned orders transactions")
YES = _words("1 1.0 yes y true t x ja oui si sim on")
NO = _words("0 0.0 no n false f nein non nao off") | {""}

# Flights and nights
FLIGHT = _words("flight flights flug vuelo")
CHECK_IN = _words("arrival arrive arriving check checkin stay night anreise arrivee llegada")
CHECK_OUT = _words("checkout out")
EVENT = FLIGHT | CHECK_IN | _words("departure depart departs travel event sailing trip show abflug")
SEATS = FLIGHT | _words("seat seats cabin pax passengers")
ROOMS = _words("room rooms hotel nights zimmer chambre habitacion")
KIND = _words("room cabin route origin destination hotel property zimmer zimmertyp chambre habitacion")
BOOKING = _words(
    "booking booked book reservation reserved confirmation pnr created made purchase purchased sale sold order "
    "snapshot observed observation search scraped asof report buchung gebucht buchungsdatum"
)
CANCELLED = _words("cancel cancelled canceled cancellation cancelation storno storniert stornodatum annule")
FARE = PRICE | _words("fare fares rate adr bar tariff tarif tarifa")
LEFT = STOCK | _words("available availability avail free unsold vacant frei")
SOLD = _words("sold booked bookings sales pickup otb books occupied verkauft gebucht")
CAPACITY = _words("capacity cap kapazitat capacite capacidad total_rooms total_seats")
CLOSING = _words("closing end after evening")
TIME_UNIT = _words("day days week weeks month months period periods time tage")
COUNTDOWN = _words("before prior out left remaining ahead advance until till to lead minus vor")
DAYS_BEFORE = _words("dbd dtd dba dta dtg lead leadtime countdown t_minus booking_window vorlauf")
