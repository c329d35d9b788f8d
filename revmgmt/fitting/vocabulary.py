"""Header words that make a column's meaning plain, without case or accents."""


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


YEAR = _words("year jahr annee ano anno")
MONTH = _words("month monat mois mes mese")
DATE = YEAR | MONTH | _words("date dates datum data fecha day tag jour dia timestamp 日期 дата")
PERIOD = DATE | _words("week wk woche kw semaine semana settimana period periode periodo time t index obs")
CLOSE = _words(
    "close closing last settle settlement schluss schlusskurs zuletzt dernier cloture cierre ultimo fechamento "
    "chiusura 收盘 收盘价 終値"
)
PRICE = _words("price prices preis prix precio preco prezzo prijs pris cena kurs cours 价格 価格 цена")
VALUE = PRICE | _words("value cost valor valeur wert valore obs_value")
MARKET = _words(
    "open high low vol volume change chg adj eroffnung hoch tief umsatz abertura apertura ouverture maxima "
    "maximo minima minimo var"
)
UNITS = _words(
    "units sold sales quantity qty vol volume demand absatz menge verkauft verkaufe stuck quantite ventes unites "
    "vendues cantidad ventas unidades vendidas quantidade vendas quantita vendite aantal 销量"
)
COUNTS = _words("units quantity qty menge stuck quantite unites cantidad unidades quantidade quantita aantal")
ITEM = _words("item sku product article artikel produkt produit producto produto prodotto articulo style store shop id")
STOCK = _words(
    "stock inventory remaining left hand bestand lager restbestand restant inventario estoque existencias 库存"
)
OPENING = _words("opening start starting initial beginning begin anfangsbestand inicial")
