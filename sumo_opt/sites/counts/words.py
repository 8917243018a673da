"""What a heading, a title or a label in a count sheet means."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from unicodedata import normalize

POINTS = ["n", "ne", "e", "se", "s", "sw", "w", "nw"]
# A turn is in eighths of a circle, clockwise.
LEFT, THROUGH, RIGHT, U_TURN = -2, 0, 2, 4
SHARED = 9  # one figure for several turns

_CLASSES = {
    "light": "car auto automobile passenger light lgv lcv van pickup suv taxi motorcycle motorbike moped"
    " mc mcl ptw lv pv other unclassified",
    "heavy": "truck heavy heavies hv ht hgv ogv bus busses psv coach lorry lorries semi articulated medium"
    " single su trailer axle rigid dual ttst commercial tram streetcar",
    "bicycle": "bike bicycle cycle cyclist pcl scooter escooter micromobility",
    "pedestrian": "ped pedestrian",
}
_KIND = {word: kind for kind, words in _CLASSES.items() for word in words.split()}
_TURNS = dict.fromkeys(["l", "lt", "left"], LEFT) | dict.fromkeys(["r", "rt", "right", "rtor", "ror"], RIGHT)
_TURNS |= dict.fromkeys(["t", "th", "thr", "thru", "through", "straight", "str", "ahead"], THROUGH)
_TURNS |= dict.fromkeys(["u", "ut", "uturn"], U_TURN) | dict.fromkeys(["tr", "tl", "ltr", "lr"], SHARED)
_BENDS = {"bear": 1, "slight": 1, "soft": 1, "hard": 3, "sharp": 3}
_WORDS = {
    "total": "total tot ttl sum subtotal all combined",
    "crossing": "crosswalk croswalk crossing xwalk xing cw ccw",
    "derived": "% pct percent percentage pcu pce phf factor hourly rolling peak average avg mean"
    " entering leaving exiting departing speed occupancy queue delay",
    "count": "count volume vol vehicle veh flow value qty quantity number vph traffic motor"
    " motorized motorised",
    "filler": "turn turning movement data group printed class classification type and on in of the only"
    " road unit goods work large small school duty app appr approach int intersection grand"
    " lane direction dir plus min minute hr h per am pm by unshifted pedal summary leg roadway sv breakdown",
}
_SORT = {word: sort for sort, words in _WORDS.items() for word in words.split()}
_PHRASES = [
    (r"(?<=[a-z]{4})(?=(?:truck|van|vehicle)s?\b)|(?<=single)(?=unit)", " "),
    (r"\bu[- ]?turn", "uturn"),
    (r"\bright(?: turns?)? on red\b|\bright-on-red\b", "rtor"),
    (r"\b(?:pick[- ]?up|light(?:[- ]duty)?)[- ]trucks?\b|\bpick[- ]up", "pickup "),
    (r"\bmotor[- ](?:cycle|bike)s?\b|\bm/[cb]\b|\bp2w\b", "motorcycle"),
    (r"\bp/c\b|\be[- ]scooters?\b", "cycle"),
    (r"\bx[- ]walk", "xwalk"),
    (r"\bstr tot", "tot"),  # a street's total
    (r"\btractor[- ]trailer", "trailer"),
    (r"\bother goods\b", "ogv"),
]

_PLAIN = r"(?:north|south)-?(?:east|west)|north|south|east|west"
_SPACED = r"(?:north|south) (?:east|west)"
_LONG = rf"(?<![a-z] ){_SPACED}|{_PLAIN}"  # "Mill Rd South Eastbound" is eastbound
_SHORT = r"[ns][ew]|[nsew]"
_NO_STREET = r"(?![ -]?(?:bound|st|street|road|rd|ave|avenue|lane|way)\b)"
_DIRECTIONS = [
    (sense, re.compile(pattern, re.IGNORECASE))
    for sense, pattern in [
        ("leg", rf"\b(?:from|leg|arm):? ?(?:the )?({_SPACED}|{_PLAIN}|{_SHORT})\b{_NO_STREET}"),
        ("bound", rf"\b({_LONG})[ -]?(?:bound|bd)\b"),
        ("leg", rf"\b({_LONG}|{_SHORT})[ .]+(?:leg|arm|appr|approach|entry|side$|(?=cross(?:walk|ing)))\b"),
        ("leg", r"\b([nsew])x\b"),
        ("bound", rf"\b({_SHORT})[./]?b\b\.?"),
        ("bare", rf"\(({_SPACED}|{_PLAIN}|{_SHORT})\)"),
    ]
]
_BARE = re.compile(rf"\b({_SPACED}|{_PLAIN}|{_SHORT})\b", re.IGNORECASE)
_LETTER = re.compile(r"\b(?:arm|leg|approach) ?([a-h]|[1-8])\b|^([a-d])(?:$| ?[-:.)] )", re.IGNORECASE)
_TO = re.compile(r"(?:\bto\b|^destination\b|^exit\b(?! ?\d)|[-=]*>|\u2192) ?:?", re.IGNORECASE)
_JOINED = re.compile(
    rf"\b((?:{_SHORT})b)([ltru]|[lru]t|th|left|right|thru|through|u-?turns?|rtor|peds?|total)(?![a-z])",
    re.IGNORECASE,
)

_ROLES = {
    "junction": r"(?:int|intersection|junction|location|loc|site|node|signal|study|centreline|px)"
    r"(?:u?id|name|no|number|code|description)?|intersect",
    "date": r"(?:count|survey|start|study|collection)?(?:date|day)(?:of(?:count|survey)|counted)?",
    "minute": r"min(?:ute)?s?|mm",
    "end": r"(?:\d+min\w*?)?(?:time|period|interval|bin|hour|datetime)*end(?:ing|s)?(?:at|time|date)*",
    "time": r"(?:\d+min(?:ute)?s?|count|local|read|date|dt|time|stamp|period|interval|bin|hour|hr|hh"
    r"|peak|of|day|start(?:ing|s)?|begin(?:ning|s)?|commencing|at|slot|range|rolling)+",
    "leg": r"(?:from|origin|entry|entering|leg|arm)(?:leg|arm|name|road|street|approach)?|fromdirection"
    r"|approach(?:leg|arm)|crosswalk",
    "exit": r"(?:to|destination|dest|exit)(?:leg|arm|name|road|street|approach|direction)?",
    "bound": r"heading|bound|(?:direction)?(?:of)?travel(?:direction)?",
    "direction": r"(?:approach|appr|direction|dir|entry)+(?:name|type)?",
    "turn": r"(?:turn|turning|movement|mvmt|mvt|maneuver|manoeuvre|motion)+(?:type|name|code|direction)?",
    "class": r"(?:vehicle|veh|lane|roaduser)?(?:class|classification|type|category|mode)(?:name|type)?",
    "street": r"(?:approach)?(?:street|road)(?:name)?",
    "lane": r"(?:lane|zone|detector|channel)(?:no|number|id|name)?",
}


@dataclass(frozen=True)
class NamedLeg:
    """`point` is an index of `POINTS`. By `sense`, it is where the "leg" lies, where traffic is "bound",
    or "bare", which may be either. `name` is an arm's letter, or else all that is known of it."""

    point: int | None
    sense: str
    name: str = ""
    street: str = ""


@dataclass(frozen=True)
class Meaning:
    """`detail` tells apart figures that add up, such as two lanes. `known` says that every word is."""

    origin: NamedLeg | None = None
    exit: NamedLeg | None = None
    turn: int | None = None
    classes: tuple[str, ...] = ()
    sorts: frozenset[str] = frozenset()
    detail: str = ""
    known: bool = True

    @property
    def kinds(self) -> set[str]:
        return {_KIND[word] for word in self.classes if word in _KIND}

    @property
    def names_traffic(self) -> bool:
        return bool(self.origin or self.exit or self.classes) or self.turn is not None

    @property
    def on_foot(self) -> bool:
        return "pedestrian" in self.kinds or "crossing" in self.sorts

    def over(self, other: "Meaning") -> "Meaning":
        """This, with what it leaves open taken from the other."""
        return Meaning(
            self.origin or other.origin,
            self.exit or other.exit,
            other.turn if self.turn is None else self.turn,
            self.classes or other.classes,
            self.sorts | other.sorts,
            f"{self.detail} {other.detail}".strip(),
            self.known and other.known,
        )


def tidy(text: str) -> str:
    return " ".join(normalize("NFKC", text).replace("\0", "").split())


def point_of(text: str) -> int | None:
    short = re.sub(r"orth|outh|ast|est|[ -]", "", text.casefold())
    return POINTS.index(short) if short in POINTS else None


@lru_cache(maxsize=4096)
def role(text: str) -> str:
    """What a column's heading, or the label before a value, announces: a key of `_ROLES`, or nothing."""
    word = re.sub(r"\(.*?\)|[\W_]", "", tidy(text).casefold())
    if len(word) > 40:
        return ""
    return next((name for name, pattern in _ROLES.items() if re.fullmatch(pattern, word)), "")


@lru_cache(maxsize=4096)
def meaning(text: str, announced: str = "") -> Meaning:
    """`announced` is the role of the row or column in which the text stands."""
    text = _JOINED.sub(r"\1 \2 ", tidy(text[:200].replace("_", " ").replace("\n", " | "))).strip()
    text = re.sub(
        r"(?i)(?<=[a-z]) [| ]*[nesw]:[nesw]?$", "", text
    )  # "Right N:W" repeats what the headings say
    if announced == "turn" and text.casefold() in ("s", "st"):
        return Meaning(turn=THROUGH)
    if code := re.fullmatch(rf"({_SHORT})([ltru])(\d?)", text.casefold()):
        leg = NamedLeg(point_of(code[1]), "bound" if len(code[1]) == 2 else "bare")  # Synchro writes NEL
        return Meaning(leg, turn=_TURNS[code[2]], detail=code[3])
    ends = re.fullmatch(r"(?i)((?:arm )?[a-h]) ?[-\u2013] ?((?:arm )?[a-h])", text)
    sides = list(ends.groups()) if ends else _TO.split(text, maxsplit=1)
    if len(sides) == 2:
        start, end = _one_leg(sides[0], "leg"), _one_leg(sides[1], "leg")
        if end.origin:
            return replace(start.over(replace(end, origin=None)), exit=end.origin)
    found = _one_leg(text, announced)
    return replace(found, origin=None, exit=found.origin) if announced == "exit" else found


def _one_leg(text: str, announced: str) -> Meaning:
    text = text.strip()
    is_leg = announced in ("leg", "exit") or bool(re.match(r"(?i)(from|origin|entry)\b", text))
    letter = _LETTER.search(text)
    name = (letter[1] or letter[2]).casefold() if letter else ""
    sense, match = next(((s, m[-1]) for s, p in _DIRECTIONS if (m := list(p.finditer(text)))), ("bare", None))
    if match is None and (bare := _BARE.search(text)) and not re.search(r"(?i) (road|lane)$", text):
        others = _LETTER.sub("", re.sub(r"(?i)^(from|origin|entry)\b", "", _BARE.sub(" ", text, count=1)))
        match = bare if _plain_words(others).known else None
    if match is None and not letter:
        found = _plain_words(text)
        if found.known or not (is_leg or announced in ("direction", "bound")):
            return found
        street = _street(text)
        return Meaning(NamedLeg(None, "leg", street.casefold(), street), known=False)
    if sense == "bare" and (is_leg or letter or announced == "bound"):
        sense = "bound" if announced == "bound" else "leg"
    before, after = (text[: match.start()], text[match.end() :]) if match else (text, "")
    before = _LETTER.sub("", re.sub(r"(?i)^(from|origin|entry)\b", "", before).strip())
    after = re.sub(r"(?i)^\W*st?$", "thru", _LETTER.sub("", after) if letter else after)
    parts = [before, *re.split(r"(?i)\b(?=(?:left|right|thru|through|u-?turn)\b\W*$)", after)]
    if _plain_words(after).known:
        parts = [before, after]
    street = _street(" ".join(part for part in parts if not _plain_words(part).known))
    found = _plain_words(" ".join(part for part in parts if _plain_words(part).known))
    leg = NamedLeg(point_of(match[1]) if match else None, sense, name, street)
    return replace(found, origin=leg, known=not street)


def _street(text: str) -> str:
    text = re.sub(r"(?i)^\W*(?:on|from|origin|entry)\b|\(\s*\)|\|", " ", text)
    return tidy(re.sub(r"\(\s*\)", "", text)).strip(" -:,/")


def _plain_words(text: str) -> Meaning:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()
    for pattern, word in _PHRASES:
        text = re.sub(pattern, word, text)
    turns, classes, sorts, details, bend, known = set(), [], set(), [], 2, True
    for written in re.findall(r"[^\W\d]+|\d+|%", text):
        forms = (written, written.removesuffix("s"), written.removesuffix("es"))
        word = next((each for each in forms if each in _KIND or each in _SORT or each in _TURNS), written)
        if word in _TURNS:
            turns.add(_TURNS[word])
            details += ["on red"] * (word in ("rtor", "ror"))
        elif word in _KIND:
            classes.append(word)
        elif word in _BENDS:
            bend = _BENDS[word]
        elif word in _SORT:
            sorts.add(_SORT[word])
            details += [word] * (word in ("cw", "ccw"))
        elif word.isdigit():
            details.append(word)
        else:
            known = False
    if not known or (not turns and re.search(r"\w(?<!\bon)(?<!\bin) (road|lane)$", text.strip())):
        return Meaning(sorts=frozenset(sorts & {"total", "derived"}), known=False)
    turn = SHARED if len(turns) > 1 else next(iter(turns), None)
    if turn in (LEFT, RIGHT):
        turn = turn // 2 * bend
    if classes:  # OGV1 and OGV2, or 2 and 3 axles, are two classes
        classes += [each for each in details if each.isdigit()]
        details = [each for each in details if not each.isdigit()]
    return Meaning(None, None, turn, tuple(classes), frozenset(sorts), " ".join(details))
