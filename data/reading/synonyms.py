"""The other names that each column goes by.

The first release knew `SYNONYMS` and `LABELS`, and ignored the rest. A table that it planned is
never refused for a header that it ignored, so a further name belongs in `NEW_SYNONYMS`.
"""

from lotcycle.data.reading.header_units import words_of

SYNONYMS = {
    "product": "SKU, item, items, article, part, material, product code, product id, product no, "
    "product number, item code, item id, item no, item number, part no, part number, article no, "
    "article number, material no, material number, SKU code, SKU id",
    "demand": "D, D_M, D_F, demand rate, usage, forecast, sales, consumption, demand qty, "
    "demand quantity",
    "production_rate": "P, P_M, run rate, prod rate, line rate, line speed, production speed, "
    "output rate, throughput, production",
    "setup_cost": "C_s, K_S, changeover cost, cost per setup, cost per changeover",
    "setup_time": "T_s, changeover time, setup duration, changeover duration, time per setup",
    "holding_cost": "h_M, H_F, h, carrying cost, inventory cost, inventory holding cost, "
    "storage cost, inventory carrying cost, finished holding cost, "
    "finished goods holding cost, unit holding cost",
    "shipment_size": "y, x, shipment, shipment quantity, shipment qty, ship qty, delivery size, "
    "delivery quantity, delivery qty",
    "leftover": "I_0, leftovers, leftover stock, leftover inventory",
    "order_cost": "C_0, K_0, ordering cost, raw order cost, raw ordering cost, cost per order, "
    "raw material order cost, raw material ordering cost",
    "raw_holding_cost": "h_S, H_R, raw material holding cost, raw carrying cost, "
    "material holding cost, raw material carrying cost",
    "conversion": "f, conversion factor, conversion ratio",
    "min_lot": "minimum lot, min lot size, minimum lot size, min batch, minimum batch, "
    "min batch size, minimum batch size, lot min",
    "max_lot": "maximum lot, max lot size, maximum lot size, max batch, maximum batch, "
    "max batch size, maximum batch size, lot max",
    "max_stock": "maximum stock, max inventory, maximum inventory, storage capacity, "
    "storage limit, stock limit",
    "shelf_life": "shelf time",
    "unit_cost": "standard cost, std cost, cost per unit, item cost, unit value",
    "holding_rate": "carrying rate, holding cost rate, carrying cost rate, carrying charge, "
    "interest rate",
}
# With no product column, the names come from the first of these that is there.
LABELS = (
    "code, stock code, product name, item name, name, id, description, product description, "
    "item description, material description"
)
NEW_LABELS = "MAKTX, Bezeichnung"
NEW_SYNONYMS = {
    "product": "MATNR, material code, material id, article code, part code, part id, SKU no, "
    "SKU number, Artikel, Artikelnummer, Materialnummer, Produkt",
    "line": "production line, prod line, line id, line name, line no, line code, machine, "
    "machine id, machine name, resource, work center, work centre, ARBPL, Linie, Arbeitsplatz",
    "demand": "demand forecast, sales forecast, sales volume, Bedarf, Nachfrage, Absatz",
    "production_rate": "machine rate, machine speed, run speed, filling speed, "
    "production capacity, Produktionsrate",
    "time_per_unit": "cycle time, unit time, time per piece, time per part, piece time, "
    "processing time, process time, machine time, run time per unit, production time per unit, "
    "unit production time, unit processing time, Zykluszeit, Stückzeit",
    "setup_cost": "Rüstkosten",
    "setup_time": "Rüstzeit",
    "holding_cost": "hold cost, Lagerkosten",
    "min_lot": "BSTMI, min lot qty, min run, minimum run, min run size, Mindestlosgröße",
    "max_lot": "BSTMA, max lot qty, max run size, maximale Losgröße",
    "max_stock": "MABST, max stock level, maximum stock level, Höchstbestand",
    "shelf_life": "MHDHB, total shelf life, Haltbarkeit",
    "unit_cost": "STPRS, standard price",
    "efficiency": "OEE, line efficiency, machine efficiency, overall equipment effectiveness",
    "yield": "yield rate, first pass yield, FPY, process yield, Ausbeute",
    "scrap": "scrap rate, scrap factor, reject rate, defect rate, waste, waste rate, "
    "assembly scrap, AUSSS, Ausschuss",
    "safety_stock": "SS, safety stock qty, safety stock quantity, safety stock level, "
    "safety inventory, buffer stock, EISBE, Sicherheitsbestand",
    "demand_sd": "demand std, demand stdev, demand std dev, demand standard deviation, "
    "demand deviation, demand sigma, SD demand, SD of demand, std dev demand, std dev of demand, "
    "stdev demand, stdev of demand, standard deviation of demand, standard deviation, std dev, "
    "stdev, SD, sigma, σ, forecast error SD",
    "service_level": "cycle service level, CSL, LGRAD, Servicegrad, Lieferbereitschaftsgrad",
    "lot_multiple": "lot size multiple, batch multiple, order multiple, qty multiple, "
    "quantity multiple, lot increment, rounding value, rounding quantity, BSTRF, Rundungswert",
    "on_hand": "stock on hand, on hand stock, on hand qty, qty on hand, quantity on hand, "
    "on hand quantity, on hand inventory, inventory on hand, opening stock, opening inventory, "
    "initial stock, initial inventory, starting stock, starting inventory, current stock, "
    "current inventory, unrestricted stock, stock, inventory, SOH, LABST, Bestand, Lagerbestand",
}
# The unit of a field whose header states none.
IMPLIED_UNITS = {"mhdhb": "days", "ausss": "%", "lgrad": "%"}
# These name the production rate only by their unit: "Output per shift", "Run time (min/unit)".
RATE_WORDS = {"", "rate", "speed", "output", "capacity", "leistung", "runtime", "productiontime"}
# These may stand before a name without changing its meaning, as in "Avg weekly demand".
QUALIFIERS = {"avg", "average", "mean", "expected", "planned", "nominal", "target", "typical"}


def key_of(text: str) -> str:
    return "".join(words_of(text))


def _by_key(synonyms: dict[str, str]) -> dict[str, str]:
    return {
        key_of(each): name
        for name, others in synonyms.items()
        for each in (name, f"{name}s", *others.split(","))
    }


LABEL_KEYS = [*map(key_of, f"{LABELS}, {NEW_LABELS}".split(","))]
FIRST_NAMES = dict.fromkeys(map(key_of, LABELS.split(",")), "product") | _by_key(SYNONYMS)
ALL_NAMES = dict.fromkeys(LABEL_KEYS, "product") | _by_key(NEW_SYNONYMS) | FIRST_NAMES
