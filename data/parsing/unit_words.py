"""The words for units of time, for currencies and for measures of goods."""

from lotcycle.data.parsing.text import by_spelling

_SPELLINGS = {
    "year": "year years yr yrs y a annum annual annually yearly yrly jahr jahre jährlich",
    "quarter": "quarter quarters qtr quarterly qtrly quartal",
    "month": "month months mo mos mon mth mths monthly mthly mnthly monat monate monatlich",
    "week": "week weeks wk wks w weekly wkly woche wochen wöchentlich",
    "day": "day days d daily dly tag tage täglich",
    "hour": "hour hours hr hrs h hourly hrly std stunde stunden stündlich",
    "minute": "minute minutes min mins minuten",
    "second": "second seconds sec secs s sek sekunden",
}
TIME_WORDS = by_spelling(_SPELLINGS)
_CODES = "chf pln czk huf ron try zar rub krw thb idr myr php aed sar ils kr"
# These signs stand for several currencies, and agree with any one of them.
SHARED_SIGNS = by_spelling(
    {"$": "usd cad aud nzd sgd hkd mxn brl", "¥": "jpy cny", "kr": "sek nok dkk"}
)
CURRENCIES = {code: code for code in (*_CODES.split(), *SHARED_SIGNS)} | by_spelling(
    {
        "$": "$ dollar dollars",
        "€": "€ eur euro euros",
        "£": "£ gbp",
        "¥": "¥",
        "jpy": "yen",
        "cny": "rmb",
        "pln": "zł",
        "czk": "kč",
        "₹": "₹ inr rs",
    }
)
MEASURE_WORDS = by_spelling(
    {
        "units": "unit units u pc pcs piece pieces ea each item items part parts qty stk stück",
        "kg": "kg kgs kilogram kilograms",
        "g": "g gram grams",
        "t": "t ton tons tonne tonnes mt",
        "lb": "lb lbs",
        "l": "l litre litres liter liters",
        "hl": "hl",
        "gal": "gal gallon gallons",
        "m": "m metre metres meter meters",
        "m2": "m2",
        "m3": "m3",
        "cases": "case cases cs",
        "boxes": "box boxes",
        "cartons": "carton cartons",
        "bottles": "bottle bottles",
        "packs": "pack packs",
        "bags": "bag bags",
        "rolls": "roll rolls",
        "pallets": "pallet pallets",
    }
)
