"""What a column's name says: its unit and its likely role."""

import re
from dataclasses import dataclass

from hybridring.data.tables.cells import plain, unit_of

# These are shared with `import`, which matches whole names.
SPEED_ABBREVIATIONS = "v|vel|spd"
OTHER_SPEED_WORDS = "geschwindigkeit|vitesse"
OTHER_TIME_WORDS = "ts|utc|zeit|temps|tiempo"
VEHICLE_NAME = r"(?:vehicle|veh|car)(?: ?(?:id|name|no|nr|number))?"
_ROLES = {
    "latency": re.compile(r"latenc|latenz|delay|round ?trip|\b(?:s?rtt|owd|ping|lag)\b"),
    "speed": re.compile(rf"speed|veloci|{OTHER_SPEED_WORDS}|\b(?:{SPEED_ABBREVIATIONS}|so ?g)\b"),
    "time": re.compile(rf"time|zeit|\b(?:t|date|elapsed|epoch|{OTHER_TIME_WORDS})\b"),
    # Spans of time that are no latency, though they have its unit.
    "span": re.compile(
        r"inter ?(?:arrival|packet)|air ?time|\b(?:dt|iat|irt|pir|gap|thw|timeout|offset|step)\b|time delta"
    ),
    # Columns that are none of the three.
    "other": re.compile(
        r"\b(?:seq|sequence|index|id|no|nr|number|count|row|lon|latitude|longitude)$|jitter"
        r"|\b(?:length|len|size|bytes|ttl|port|rssi|rsrp|rsrq|sinr|snr|distance|interval|period|headway|ipg"
        r"|width|class|accel|acceleration|^v acc|packets|frequency"
        r"|ipdv|ttc|std|stdev|stddev|mdev|variance|variation|loss|pct|limit|budget|threshold|uptime)\b"
    ),
}
_OUT = (
    r"tx|sen[dt]|sending|sender|transmit(?:ted|ter)?|transmission|pub|publish(?:ed)?|departure"
    r"|gen|generat(?:ed|ion)|creat(?:ed|ion)"
)
_IN = r"rx|recv|rcvd?|received?|receiving|receiver|reception|sub|arrival|arrived?|deliver(?:ed|y)"
_WHEN = (
    r"t|ts|time|times|timestamp|stamp|at|epoch|utc|unix|clock|date|datetime|sim|gps|packet|pkt|msg|message|of"
    r"|local|wall"
)
_WHO = r"(?:equipment|station|node|vehicle|veh|car|device|ue|obu|host|id|name|addr|address|ip|mac|index|idx)"
_KIND = r"(?:packet|pkt|msg|message|beacon|probe|cam|bsm)"


def _instant(verbs: str) -> str:
    return rf"(?:(?:{_WHEN}) ?)*(?:{verbs})(?: ?(?:{_WHEN}))*"


# The parts of a packet log, each by its whole name.
PARTS = {
    "sent": re.compile(_instant(_OUT) + "|(?:source|src) ?(?:ts|time|timestamp)|sendezeit|gesendet"),
    "received": re.compile(
        _instant(_IN) + "|(?:dest|destination|dst) ?(?:ts|time|timestamp)|empfangszeit|empfangen"
    ),
    "sequence": re.compile(
        rf"(?:(?:{_KIND}|tx|rx|icmp|rtp|udp|app|header) ?)?(?:seq|sequence|sequenz|sqn|sn)"
        r"(?: ?(?:n|no|nr|num|number|nummer|id))?"
        rf"|{_KIND} ?(?:id|no|nr|num|number|counter|cnt|index|idx)|msg ?count"
    ),
    "sender": re.compile(rf"(?:sender|src|source|from|transmitter)(?: ?{_WHO})*|tx(?: ?{_WHO})+"),
    "receiver": re.compile(rf"(?:receiver|dst|dest|destination|to|recipient)(?: ?{_WHO})*|rx(?: ?{_WHO})+"),
    "vehicle": re.compile(rf"{VEHICLE_NAME}|track ?id"),
    "party": re.compile(r"(?:vehicle|veh|car|node|station|host|device|ue|obu)(?: ?(?:id|name))?"),
}
PARTIAL = re.compile(r"process|queu|access|propagation|backoff|encod|decod")  # parts of a latency
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_WORD = re.compile(r"[^\W_]+")
_GLUED = re.compile(r"^(cyc|time|speed|latency|delay|rtt)(secs?|ms|mps|mph|kmh|kph)$")
_SCALE = re.compile(r"(?:0\.0*1|(?<![\d.])10+|\de-?\d)[ _]?(?:[mµμun]?s|sec|km|mph|m/s)")  # "0.1 s", "10ms"
_FOREIGN = re.compile(r"kn|kts?|knots?|fps|[ck]m/s|mm/s|m/s\^?2|%|dbm?|deg|rad|hz|[kmg]bps")


@dataclass(frozen=True)
class Name:
    text: str
    stem: str  # lower-case words, without the unit
    dimension: str | None = None
    unit: str | None = None

    def suggests(self, role: str) -> bool:
        if self.unit and role in PARTS and role not in ("sent", "received"):
            return False  # "car (km/h)" is a measurement
        if self.stem.split()[-1:] == ["lat"] and role == ("latency" if self.dimension == "time" else "other"):
            return True  # short for latency, or else for latitude
        return bool(PARTS[role].fullmatch(self.stem) if role in PARTS else _ROLES[role].search(self.stem))

    def is_named(self, role: str) -> bool:
        """Whether the name, or a unit that nothing else has, says that this is the quantity."""
        return self.suggests(role) or self.dimension == role == "speed"

    @property
    def has_role(self) -> bool:
        return any(map(self.suggests, ("latency", "speed", "time", "other")))


def words(text: str) -> str:
    """Lower-case words, so that "cycMps", "cyc_mps" and "Cyc MPS" compare equal."""
    return " ".join(_WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(text)))).lower()


def parse_name(text: str) -> Name:
    short = plain(text[:200])
    for match in BRACKETS.finditer(short):
        inside = match[1].strip().lower().removeprefix("in ")
        if found := _unit(words(inside).split()) or (_FOREIGN.fullmatch(inside) and ("other", inside)):
            rest = parse_name(short.replace(match[0], " "))
            repeats = rest.unit == found[1]  # "delay_ms (ms)", or "delay_ms" above a row of units
            return Name(text, rest.stem if repeats else words(rest.text), *found)
    whole = Name(text, words(short))
    if _SCALE.search(short.lower()):
        return whole
    parts = _GLUED.sub(r"\1 \2", words(BRACKETS.sub(" ", short))).split()
    for start in range(max(0, len(parts) - 3), len(parts)):
        if found := _unit(parts[start:]):
            name = Name(text, " ".join(parts[:start]).removesuffix(" in"), *found)
            rate = found[0] == "time" and (parts[start] == "per" or ("/" in short and not name.has_role))
            # "rtt_min" is a minimum, and "s" or "h" alone may be a distance or a height.
            vague = parts[start:] in (["min"], ["h"], ["m"]) and not name.suggests("time")
            return whole if rate or vague or parts == ["s"] else name
    # Inside a name, as in "rtt_ms_avg", only spellings that can mean nothing else count.
    for part in parts:
        if part in ("ms", "msec", "usec", "sec", "mps", "mph", "kmh", "kph") and "per" not in parts:
            return Name(text, " ".join(other for other in parts if other != part), *(unit_of(part) or ()))
    return whole


def _unit(parts: list[str]) -> tuple[str, str] | None:
    """The unit that these words spell: "ms", "km h" or "km per h"."""
    return unit_of("/".join(part for part in parts if part != "per"))
