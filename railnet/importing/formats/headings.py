"""What the headings of a published table mean, and the marks that it has in place of times."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from railnet.errors import InputError, did_you_mean
from railnet.io.tables import normal_heading

# Within a role, an earlier spelling wins over a later one in the same header.
_SPELLINGS = {
    "train": (
        "train trainno trainnumber trainnum trainnr traincode trainname trainid tid headcode service serviceno "
        "servicenumber trip tripid tripno tripnumber courseid "
        "treinnummer treinnr tågnr tågnummer tognummer nrpociągu numerotreno "
        "tognr trains trainnos trainnumbers zugnummer zugnr zug tren treno trein tåg tog "
        "juna pociąg vlak vonat comboio trem поезд "
        "车次 車次 车次号 車次號 列车车次 列车号 列車號 列车 列車 班次 列車番号 열차번호 열차"
    ),
    "station": (
        "station stationname sname stopname stationid stationcode stnname stncode stopid location timingpoint place "
        "stations bahnhof haltestelle betriebsstelle gare gares estación stazione stasjon "
        "asema stacja stanice állomás estação станция "
        "车站 車站 站名 车站名 車站名 车站名称 車站名稱 站点 站點 停靠站 站 駅名 駅 역명 역"
    ),
    "arrival": (
        "arrival arrivaltime arr arrtime arrv arrvtime arrive arrives arrivetime scheduledarrival plannedarrival "
        "sta arrivals arriving arriv ar schedarr ankunft ank an arrivée llegada arrivo aankomst ankomst "
        "saapuu przyjazd příjezd érkezés chegada прибытие ankunftszeit heuredarrivée horadellegada aankomsttijd "
        "horallegada oraarrivo oradiarrivo "
        "到达 到達 到达时间 到達時間 到站 到站时间 到站時間 到达时刻 到達時刻 到点 到點 到时 抵達 抵達時間 到 着 "
        "到着 도착"
    ),
    "departure": (
        "departure departuretime dep deptime depart departs departtime scheduleddeparture planneddeparture std "
        "leave leaves leavetime starttime departures departing dept dp lv scheddep abfahrt abf ab départ dép salida "
        "partenza vertrek avgång avgang lähtee odjazd odjezd indulás partida "
        "отправление abfahrtszeit heurededépart horadesalida vertrektijd avg horasalida orapartenza "
        "oradipartenza "
        "出发 出發 出发时间 出發時間 发车 發車 发车时间 發車時間 开车 開車 开车时间 開車時間 离站 離站 离站时间 "
        "離站時間 出发时刻 出發時刻 发点 开点 開點 发时 开时 发 發 开 開 発 出発 출발"
    ),
    "time": (
        "time times scheduledtime scheduled plannedtime arrdep arrivaldeparture zeit uhrzeit heure hora "
        "时间 時間 时刻 時刻"
    ),
    "pass": "passtime passingtime passing pass durchfahrt 通过时间 通過時間",
    "origin": "from origin fromstation departurestation von 始发站 始發站 出发站 起站 始発",
    "destination": "to destination tostation arrivalstation nach 终点站 終點站 到达站 迄站 行先",
    "sequence": (
        "sequence seq stopsequence sno stationno stopno stopnumber order stoporder 站序 站次 序号 序號 顺序 順序"
    ),
    "day": "day dayoffset dayno 天数 天數 第几天 第幾天 跨日",
    "days": (
        "days runningdays operatingdays daysofoperation daysrun servicedays runs runson runon weekdays dates "
        "runningdates operatingdates servicedates daysofrun rundays daysofweek "
        "operates operatingon dayofweek daytype verkehrstage tage jours días periodicità datesofoperation "
        "行驶日 行駛日 运行日 運行日 开行日 開行日 开行日期 运行日期 開行日期 行駛日期 开行规律 班期 運転日"
    ),
    "except": (
        "except excepton exceptions excepted excluding excludeddates exceptdates noton not doesnotrun doesnotrunon "
        "notrunning notrunningon daysoff offday offdays noservice cancelledon canceledon cancelleddates "
        "nicht außer sauf 停运日 停运日期 停駛日 運休日"
    ),
    "since": "validfrom fromdate datefrom startdate firstdate effectivefrom runsfrom gültigab",
    "until": "validto validuntil todate dateto enddate lastdate effectiveto runsuntil gültigbis",
    "date": (
        "date servicedate operatingdate departuredate depdate arrivaldate arrdate datum ankunftsdatum abfahrtsdatum "
        "fecha fechallegada fechasalida fechadellegada fechadesalida 日期"
    ),
    "km": (
        "km kms kilometres kilometers kilometre kilometer distance dist distancekm mileage chainage miles mile mi "
        "milepost mls distancemiles distancemi distancem metres meters entfernung 里程 公里 里程数 累计里程 距离 "
        "距離 営業キロ"
    ),
    "stop": "stop stops stopping isstop 停车 停車 停站 是否停车",
    "route": (
        "route routeid routenumber line traintype type category linie ligne 线路 線路 路線 车型 车种 車種 列车类型 类型"
    ),
    "note": (
        "note notes remark remarks comment comments footnotes status hinweis hinweise bemerkung 备注 備註 備考 记事"
    ),
    "name": "",  # of a station or a train, though it looks like a heading
    "ignore": (
        "duration journeytime traveltime runningtime runtime triptime totaltime elapsed elapsedtime dwell dwelltime "
        "stoptime wait waitingtime layover halt halttime platform platforms plat pl pf track fare price seats "
        "journey running travel recovery allowance transfer actual operator facilities total totals subtotal average "
        "delay turnaround offset timingload "
        "passengers capacity unit forms boarding signon signoff checkin checkincloses shuttle fahrzeit reisezeit dauer "
        "gleis voie durée duración durata binario spoor raide peron reistijd czasjazdy restid sosta "
        "duréedutrajet "
        "历时 歷時 运行时间 運行時間 行车时间 行車時間 行駛時間 停留 停留时间 停车时间 站台 月台 股道 票价 "
        "所要時間 番線"
    ),
}
_NO_HEADING = re.compile(r"[A-Z]?[0-9][0-9:.]+")
# Headings of times that are no part of the timetable.
_STAMP = re.compile(
    r"(?:last |date |time )?(?:printed|updated?|generated|created|exported|revised|issued|modified|compiled"
    r"|(?:correct |current )?as (?:of|at)|page \d+|prepared|produced|downloaded|retrieved|saved"
    r"|published(?![ _](?:arr|dep|time))|(?:timetable )?(?:valid|effective) \w+|stand:"
    r"|gedruckt|打印|更新|制表)(?![a-z])",
    re.IGNORECASE,
)
_VEHICLE = "(?:bus(?:es)?|coach|ferry|boat|ship|tram|taxi|shuttle|flight)"
_OTHER_TIMES = re.compile(
    r"(?:actual|expected|estimated|published|planned|public)[ _](?:arr|dep|time)|connect(?:ion|ing|s)|anschluss"
    r"|(?:total |overall )?(?:journey|travel|running) time|platform \w+$|.+ (?:platform|plat\.?)$"
    r"|(?:next|previous|onward|return|following|inward) (?:train|trip|service|working|departure|journey|bus)"
    r"|(?:min(?:ute)?s|time) (?:from|to|after|between) |(?:ticket|booking) office|formed (?:by|of)"
    r"|forms (?:the |next |\d)|correspondance|orig\w*\.? (?:dep|loc)|dest\w*\.? (?:arr|loc)"
    rf"|(?:trains?|change|continues) (?:to|from|for|as)\b|[🚌🚍⛴✈]|{_VEHICLE}(?::| \d| (?:arr|dep))"
    rf"|(?:connecting |shuttle )?{_VEHICLE} (?:to|from|for|nach|von|vers|pour|link|connection|leaves|departs|arrives)\b"
    rf"|.+(?:[(\[](?:by |via )?{_VEHICLE}[)\]]| by {_VEHICLE}|\bconnections?[)\]]?)$",
    re.IGNORECASE,
)
_DISTANCE = re.compile(
    r"(?:(?:cum\w*|total|route|track|line)\W+)?(?:km|kilomet\w+|distance|dist\.?|miles)"
    r"(?:[ _](?:from|in|to|along|between)[ _].+|[ _]post|[ _]point)?",
    re.IGNORECASE,
)
_PLAN = "wtt|working|booked|timetabled|sched(?:uled)?|soll"
_OF_PLAN = re.compile(f"(?:{_PLAN})(.+)|(.+?)(?:{_PLAN})")
_KNOWN = {word: (role, rank) for role, words in _SPELLINGS.items() for rank, word in enumerate(words.split())}
# Dashes, crosses and arrows, a word such as "origin", or an impossible time such as -99:00.
_NO_TIME = re.compile(r"\D*|-\d+:\d+(:\d+)?|99:99(:99)?")
_PASSES = re.compile(r"[|¦│┃↓↑⇓⇑→←レ]+|pass(es)?|non-?stop|通[过過]?", re.IGNORECASE)
_MARKS = re.compile(
    r"[\W_]*|x+(:x+)*|-\d+:\d+(:\d+)?|99:99(:99)?|n/?a|na[nt]|null|none|origin|source|starts?|ends?|termin\w+|destination"
    r"|[始起][发發点點]站?|[终終][到点點]站?",
    re.IGNORECASE,
)


def is_no_time(cell: str) -> bool:
    """Whether a cell is blank or only says that there is no time."""
    return bool(_NO_TIME.fullmatch(cell))


@lru_cache(4096)
def is_pass_mark(cell: str) -> bool:
    return bool(_PASSES.fullmatch(cell))


@lru_cache(4096)
def is_mark(cell: str) -> bool:
    """Whether a cell says no more than that a train passes, or has no time there."""
    return is_pass_mark(cell) or bool(_MARKS.fullmatch(cell))


def is_blank(cell: str) -> bool:
    """Whether a cell has at most dashes or dots. Among running days, any other sign means some."""
    return bool(re.fullmatch(r"[-–—.…_ ]*|n/?a|nan|null|none", cell, re.IGNORECASE))


def is_stamp(cell: str) -> bool:
    """Whether a cell begins a note of when the table was made."""
    return bool(_STAMP.match(cell))


@lru_cache(2**15)
def squeezed(heading: str) -> str:
    """A heading without its spaces, punctuation and any unit in brackets.

    >>> squeezed("Train No."), squeezed("里程（公里）")
    ('trainno', '里程')
    """
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*", "", normal_heading(heading[:200])))


class Headings:
    """The usual headings, and the user's own as a mapping from role to heading."""

    def __init__(self, columns: Mapping[str, str], ignored: Iterable[str] = ()) -> None:
        self.given = {normal_heading(heading): role.strip().lower() for role, heading in columns.items()}
        self.given |= dict.fromkeys(map(normal_heading, ignored), "ignore")
        self._roles: dict[str, str] = {}
        if unknown := [role for role in self.given.values() if role not in _SPELLINGS]:
            options = f"Use one of {', '.join(_SPELLINGS)}."
            hints = [(role, did_you_mean(role, _SPELLINGS)) for role in unknown]
            raise InputError(*(f"no column has the role '{role}'.{hint} {options}" for role, hint in hints))

    def is_given(self, heading: str) -> bool:
        return normal_heading(heading) in self.given

    def role(self, heading: str) -> str:
        """What a heading stands for, or nothing."""
        if heading not in self._roles:
            # Most of a table's texts are times, distances and train numbers.
            plain = not self.given and _NO_HEADING.fullmatch(heading)
            self._roles[heading] = "" if plain else self._ranked(heading)[0]
        return self._roles[heading]

    def rank(self, heading: str) -> int:
        """Of two headings with one role, that with the lower rank is meant."""
        return self._ranked(heading)[1]

    def find(self, header: tuple[str, ...]) -> dict[str, int]:
        """The place of each role that a row of headings has."""
        ranked = sorted((self._ranked(heading), place) for place, heading in enumerate(header))
        places = {role: place for (role, _), place in reversed(ranked) if role}
        # "Stop" is a flag beside a column of stations, and the station without one.
        if "stop" in places and "station" not in places:
            places["station"] = places.pop("stop")
        return places

    def _ranked(self, heading: str) -> tuple[str, int]:
        if self.is_given(heading):
            return self.given[normal_heading(heading)].replace("name", ""), -1
        # A heading in two languages, such as "车次 Train" or "Gare / Station", counts by either half.
        whole = squeezed(heading)
        halves = re.fullmatch(r"([^a-z]+)([a-z]+)|([a-z]+)([^a-z]+)", whole) or re.fullmatch(r"(.+)/(.+)", heading)
        known = [_KNOWN.get(squeezed(half), ("", 0)) for half in (halves.groups() if halves else ()) if half]
        if found := _KNOWN.get(whole) or (known and known[0][0] == known[1][0] != "" and known[0]):
            return found
        if of_plan := _OF_PLAN.fullmatch(whole):
            role = _KNOWN.get(of_plan[1] or of_plan[2], ("", 0))[0]
            if role in ("arrival", "departure", "pass", "time"):
                return role, len(_KNOWN)
        if re.fullmatch(r"time\d\d?", whole):
            return "time", len(_KNOWN)
        if _DISTANCE.fullmatch(heading[:200]):
            return "km", len(_KNOWN)
        return ("ignore", len(_KNOWN)) if _OTHER_TIMES.match(heading[:200]) else ("", 0)
