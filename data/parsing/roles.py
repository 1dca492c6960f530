"""What the headers mean in a plant's other tables: forecasts, orders, stock, shifts and lines."""

import re
from functools import lru_cache

from lotcycle.data.parsing.text import words_of

_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_AMOUNT = "(qty|quantity|quantities|units|volume|cases|pcs|pieces|kg|tons|tonnes|menge|anzahl)"
_WHEN = "( (date|datum|day|on|by))?"
_COMING = "(on order|receipts|scheduled receipts?|incoming|inbound|open po|bestellbestand)"
_STOP = "(stop|shutdown|shut down|downtime|maintenance|outage|stillstand|wartung)"
_MOST, _TIME = "(max|maximum)", "(h|hrs|hours|min|minutes|days)"
_CLEAN = "(clean|cleans|cleaning|cleanings|cip|wash|washes|washdowns?|sanitation)"

# Each is matched against a header's whole words. The first that fits is its role.
_PATTERNS = {
    "on_order_date": rf"(eta|arrival|receipt|expected receipt){_WHEN}"
    rf"|{_COMING} (date|datum|day|on|by|due|eta)|wareneingang\w*",
    "on_order": rf"({_AMOUNT} )?{_COMING}( {_AMOUNT})?",
    "expiry": rf"(expiry|expires|expiration|exp|best before|use by|bbd|sled|sled bbd|mhd){_WHEN}"
    r"|verfall\w*",
    "stop_start": rf"{_STOP} (start|from|begin){_WHEN}",
    "stop_end": rf"{_STOP} (end|to|until){_WHEN}",
    "stop": rf"{_STOP}s?",
    "running": r"((material|product|item) )?running( (now|product))?|current (product|setup)"
    r"|set up for",
    "max_pause": rf"({_MOST}|longest) (pause|standstill|idle time|hold time)( {_TIME})?",
    "clean_every": rf"{_CLEAN} (every|interval|frequency|after)( {_TIME})?|reinigungsintervall"
    rf"|({_MOST} )?((run|running) )?({_TIME}|time) between {_CLEAN}",
    "shifts": r"shifts|shift pattern|working (hours|times?)|schichten",
    "days": r"(week|work|working )?days|weekday|day of week|wochentage?|tage",
    "active": r"active( y n)?|enabled|aktiv",
    "time": r"((required|requested) )?((due|delivery) )?time|uhrzeit",
    "due": r"((customer )?(required|requested|promised|confirmed|planned|req) )?"
    rf"(due|delivery|ship|shipping|dispatch|need|needed){_WHEN}|(del|deliv|dlv|req) date"
    r"|(required|requested|promised?) (date|by)"
    r"|deadline|(wunsch)?liefer(termin|datum)|fällig\w*",
    "date": r"((forecast|invoice|sales?|posting|billing|transaction|holiday|calendar|demand"
    r"|order) )?(date|day|week|month|period)"
    r"( (start|starting|beginning|commencing|end|ending|of|no|number))?( date)?"
    r"|ds|timestamp|bucket|datum|tag|(kalender)?woche|kw|monat|periode|fecha|semana|mes"
    r"|year (month|week)|(rechnungs|buchungs|faktura)datum",
    "year": r"(calendar |iso )?year|(kalender)?jahr",
    "start": r"(shift )?(start|from|begin|von|beginn)( (time|date))?",
    "end": r"(shift )?(end|to|until|finish|bis|ende)( (time|date))?",
    "delivered": rf"({_AMOUNT} )?(delivered|shipped|d[ei]spatched|geliefert\w*)( {_AMOUNT})?"
    rf"|{_AMOUNT} invoiced",
    "made": rf"({_AMOUNT} )?(made|produced|gutmenge)( {_AMOUNT})?",
    "pallet": rf"pallet( (size|{_AMOUNT}))?|(\w+ )?per pallet|palettenmenge",
    "open": rf"({_AMOUNT} )?(open|outstanding|remaining|balance|offene?)( {_AMOUNT})?"
    rf"|back ?order(ed)? {_AMOUNT}|restmenge",
    "quantity": r"((customer )?(required|requested|order|ordered|forecast|sales|sold|invoiced?"
    rf"|demand|actual) )?{_AMOUNT}( (ordered|sold|required|{_AMOUNT}))?"
    r"|(forecast|fcst|demand|sales|actuals?|plan|sold|ordered)"
    rf"( (in |per )?({_AMOUNT}|day|week|month))?"
    r"|(auftrags|bestell)menge|bedarf|absatz|prognose|cantidad",
    "status": r"((order|line|stock|delivery) )?(status|state)|stock (type|category)|estado",
    "order": r"((sales|customer|purchase) )?(order|schedule|so|po)( (id|no|nr|number|ref))?"
    r"|auftrag\w*",
    "customer": r"(customer|client|kunde)( (name|id|no))?",
    "unit": r"(base )?(unit|uom|unit of measure|measure unit)|meins|einheit|\w*mengeneinheit",
    "snapshot": r"(snapshot|as of|as at)( date)?|stichtag",
    "measure": r"key figure|measure|metric|series|version|scenario|data type|kennzahl",
}
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
ROLES = tuple(_ROLES)


def header_words(header: str) -> str:
    """In lower case, with no brackets and no marks."""
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _BRACKETS.sub(" ", header))
    return " ".join(word for word in words_of(apart) if word[0].isalnum())


@lru_cache(maxsize=4096)
def usual_role(header: str) -> str | None:
    words = header_words(header) if len(header) <= 120 else ""
    role = next((role for role, pattern in _ROLES.items() if pattern.fullmatch(words)), None)
    return None if "%" in header and role in ("delivered", "made", "open") else role
