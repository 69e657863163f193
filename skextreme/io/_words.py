"""The words, in several languages, by which tables name their times and their totals."""

import re
import unicodedata

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janner feber maerz april mai juni juli august september oktober november desember",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti september oktober november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
)

PARTS = {
    "year": "(water|hydrological|calendar)? ?(year|yr|yy|yyyy)s?|wy|jahr|jaar|annee|ano|anio|anno|ar|aar|rok|vuosi"
    "|год|年",
    "month": "month|mon|mo|mth|mnth|monat|maand|mois|mes|mese|manad|maned|miesiac|mesic|kk|kuukausi|месяц|月",
    "day": "day|dy|dd|da|day of month|tag|dag|jour|dia|giorno|dzien|den|pv|paiva|день|日",
    "day_of_year": "doy|day of (the )?year|dayofyear|[jy] ?day|year ?day|julian( ?day)?|ddd|jour julien|dia juliano",
    "hour": "(hour|hr|hh)( utc| gmt| ending)?|hhmm|hrmn|stunde|uur|heure|hora|ora|timme|godzina|час",
    "minute": "minute|mi|mn|minuut|minuto|minuti|minut",
    "second": "second|ss|sekunde|seconde|segundo",
}
DATE_WORDS = r"\b(dates?|datetime|timestamp|datum|fecha|dato|yyyymmdd\w*|zeitstempel|дата)\b|^data$|日期"
TIME_WORDS = rf"{DATE_WORDS}|\b(time|zeit|uhrzeit|tijd|tid)\b"
STATION_WORDS = "(station|site|stn|gauge|gage|estacion|stazione)( ?(no|nr|number|id|code|name))?|staid"
_TOTALS = (
    r"(grand |sub|annual |yearly |monthly |overall )?(totals?|totaal|totale|totalt|sum|summe|summa|som|somme|suma"
    r"|gesamt|mean|average|avg|median|mittel|mittelwert|gemiddelde?|moyenne|media|promedio|max|maximum|maximo|min"
    r"|minimum|minimo|highest|lowest|count|anzahl|std|stdev|sd|standard deviation)\b.*"
)


def plain(text: str) -> str:
    """Text in lower case, without accents."""
    if text.isascii():
        return text.lower()
    return "".join(sign for sign in unicodedata.normalize("NFD", text.lower()) if not unicodedata.combining(sign))


def words(name: str) -> str:
    """A name in lower case, without accents or punctuation."""
    return " ".join(re.findall(r"[^\W_]+", plain(name)))


def stem(name: str) -> str:
    """A name without the units in brackets at its end."""
    return re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]$", "", name)


def _months() -> dict[str, int]:
    """Each name, and each abbreviation of three letters or more that fits only one month."""
    meanings: dict[str, set[int]] = {"mrz": {3}, "mrt": {3}}
    for language in _MONTH_NAMES:
        for number, name in enumerate(language.split(), 1):
            for length in range(3, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(number)
    return {word: min(numbers) for word, numbers in meanings.items() if len(numbers) == 1}


MONTHS = _months()


def names_a_time(name: str) -> bool:
    """Whether a column's name speaks of a date, a time or a part of one."""
    text = words(stem(name))
    return bool(re.search(TIME_WORDS, text)) or any(re.fullmatch(pattern, text) for pattern in PARTS.values())


def labels_a_total(cell: str) -> bool:
    """Whether a cell starts with a word such as "Total" or "Mean"."""
    return not cell[:1].isdigit() and re.fullmatch(_TOTALS, words(cell)) is not None
