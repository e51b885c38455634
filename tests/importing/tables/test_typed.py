"""Tables as people type them."""

import datetime
import re
import zipfile

import openpyxl
import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font

import railnet
from tests.importing.feeds import write_feed
from tests.importing.tables.reading import read, write_book

ONE = "Ash 8:00, Birch 8:10, Cedar 8:22"
THREE = "Ash 14:30, Birch 14:40, Cedar 14:52"
BACK = "Cedar 9:00, Birch 9:12, Ash 9:22"
DWELL = "Ash 8:00, Birch 8:10/8:14, Cedar 8:24"
NIGHT = "Ash 23:45, Birch 23:58/24:01, Cedar 24:12"
PLAIN = "Station,1,3 / Ash,8:00,14:30 / Birch,8:10,14:40 / Cedar,8:22,14:52"
MONDAY, SATURDAY = "2026-03-02", "2026-03-07"


@pytest.mark.parametrize(
    "text",
    [
        "Station,1,3 / Ash,0800,1430 / Birch,0810,1440 / Cedar,0822,1452",
        ",1,3 / Ash,800,1430 / Birch,810,1440 / Cedar,822,1452",
        "Station,1,3 / Ash,8.00,14.30 / Birch,8.10,14.40 / Cedar,8.22,14.52",
        "Station,1,3 / Ash,8,14.3 / Birch,8.1,14.4 / Cedar,8.22,14.52",
        "Station;1;3 / Ash;8,00;14,30 / Birch;8,10;14,40 / Cedar;8,22;14,52",
        "Station,1,3 / Ash,٨:٠٠,14:30 / Birch,٨:١٠,14:40 / Cedar,٨:٢٢,14:52",
        "Station,1,3 / Ash 発,8:00,14:30 / Birch 〃,8:10,14:40 / Cedar 着,8:22,14:52",
        "Station,1,3 / Ash,08 00,14 30 / Birch,08/10½,14/40 / Cedar,08 22,14 52",
        "Train,Ash,Birch,Cedar / Zone,17,16,2 / 1,08 00,08 10,08 22 / 3,14 30,14 40,14 52",
        "Station,1,3 / Ash,8:00発,14:30発 / Birch,8:10発,14:40発 / Cedar,8:22着,14:52着",
        "Gare;1;3 / Mode;Train;Train / Ash;8.00;14.30 / Birch;8.10;14.40 / Cedar;8.22;14.52",
        "Station,1,3 / Ash,8h00,14h30 / Birch,8h10,14h40 / Cedar,8h22,14h52",
        "Station,1,3 / Ash,08 00,14 30 / Birch,08a10,14 40 / Cedar,08 22,14 52",
        "Station,1,3 / Ash,8:00,1430 / Birch,8:10,1440 / Cedar,8:22,1452",
        "Train,Ash,Birch,Cedar / 1,8.00,8.10,8.22 / 3,14:30,14:40,14:52",
        "Station,1,3 / Ash,8:00 AM,2:30 PM / Birch,8:10 ″,2:40 ″ / Cedar,8:22 ↓,2:52 ↓",
        "Nr,Ash,Birch,Cedar / 1,0800,0810,0822 / 3,1430,1440,1452",
        "Station,1,3 / Ash,'0800,'1430 / Birch,'0810,'1440 / Cedar,'0822,'1452",
        "Station,1,3 / Ash,eight o'clock,2:30 pm / Birch,ten past eight,twenty to three pm / Cedar,8:22,2:52 pm",
        "Station,1,3 / ,AM,PM / Ash,8:00,2:30 / Birch,8:10,2:40 / Cedar,8:22,2:52",
        "Station,1,3 / Ash,8:00,2:30 / Birch,8:10,2:40 / Cedar,8:22,2:52 / ,am,pm",
        "Station,1,,3, / Ash,8:00,AM,2:30,PM / Birch,8:10,AM,2:40,PM / Cedar,8:22,AM,2:52,PM",
        "Station,1,3 / Ash,8:00 AM,2:30 PM / Birch,8:10,2:40 / Cedar,8:22 AM,2:52 PM",
        "Station,1,3 / Ash,8:00,2:30p / Birch,8:10,2:40p / Cedar,8:22,2:52p",
        "Station,1 AM,3 PM / Ash,8:00,2:30 / Birch,8:10,2:40 / Cedar,8:22,2:52",
        "Morning / Station,1 / Ash,8:00 / Birch,8:10 / Cedar,8:22 / Southbound PM / Station,3 / Ash,2:30 / "
        "Birch,2:40 / Cedar x,2:52",
        "Train,Station,Time (AM) / 1,Ash,8:00 / 1,Birch,8:10 / 1,Cedar,8:22 / Afternoon / 3,Ash,2:30 / 3,Birch,2:40 / "
        "3,Cedar,2:52",
        "Train,Ash,Birch,Bay,Cedar / 1,0800,0810,1,0822 / 3,1430,1440,12,1452",
        "Station,1,3 / Ash,800A,230P / Birch,810A,240P / Cedar,822A,252P",
        "Train,,Ash,Birch,Cedar / 1,AM,8:00,8:10,8:22 / 3,PM,2:30,2:40,2:52",
        "Train,Ash,Birch,Cedar / AM / 1,8:00,8:10,8:22 / PM / 3,2:30,2:40,2:52",
        "Train,Ash,Birch,Cedar / ,AM,AM,AM / 1,8:00,8:10,8:22 / ,PM,PM,PM / 3,2:30,2:40,2:52",
        "Train,Station,Time,AM/PM / 1,Ash,8:00,AM / 1,Birch,8:10, / 1,Cedar,8:22, / 3,Ash,2:30,PM / 3,Birch,2:40, / "
        "3,Cedar,2:52,",
        "Station,1,3 / Ash,8:00,14:30 / Birch*,8:10x,s14:40 / Cedar ....,8:22 (a),14:52†",
        "Station,1,3 / Ash,8:00,14:30 / Birch,8:10,14:40 / Platform,1,2 / Cedar,8:22,14:52",
        "Station,1,3 / Ash,8:00,14:30 / Birch,8:10,14:40 / Tor,1a,2b / Cedar,8:22,14:52",
        "Station,1,3 / Ash,0800,1430 / Birch,0810,1440 / Platform,1,2 / Cedar,0822,1452",
        "Station,1,3 / Ash,8:00,14:30 / Change here for the coast / Birch,8:10,14:40 / Note,,bus / Cedar,8:22,14:52",
        "Station,1,3 / Ash,8:00,14:30 /  / Birch,8:10,14:40 /  / Cedar,8:22,14:52",
        f"{PLAIN} / Journey time,0:22,0:22",
        f"{PLAIN} / Takes,0:22,0:22",
        f"{PLAIN} / Bus to Elm,8:30,15:00",
        f"{PLAIN} / Elm (by coach),8:30,15:00",
        f"{PLAIN} / Bus 42,8:30,15:00 / Journey,22 min,22 min",
        f"{PLAIN} / Next train,8:30,15:00",
        f"{PLAIN} /  / Connecting buses / Cedar,8:30,15:00 / Elm,8:50,15:20",
        "Train,Ash,Birch,Cedar / 1,8:00,8:10,8:22 / 3,14:30,14:40,14:52 / Elapsed running,0:00,0:10,0:22",
        "Station,1,2,3 / Type,Train,Bus,Train / Ash,8:00,9:00,14:30 / Birch,8:10,9:30,14:40 / Cedar,8:22,9:50,14:52",
        "Station,1,2,3 / Notes,,cancelled, / Ash,8:00,9:00,14:30 / Birch,8:10,9:30,14:40 / Cedar,8:22,9:50,14:52",
        "Station,1,3 / Ash,8:00,14:30 / Birch,:10,:40 / Cedar,:22,:52",
        "Station,1,3 / Ash,0800,1430 / Birch,10,40 / Cedar,22,52",
        "Station,1,3 / Ash,8:00a,2:30p / Platform,3a,2 / Birch,8:10a,2:40p / Cedar,8:22a,2:52p / Bus to Elm,7:53a,",
        ",1,3 / Operator,1st,GW / Class,R,S / Ash,8:00,14:30 / Birch,8:10,14:40 / Cedar,8:22,14:52 / Page 1",
        ",Ash,Birch,Cedar,Notes / 1,8:00,8:10,8:22,bikes / 3,14:30,14:40,14:52,no buffet",
        "Table 12 / ,Ash,Birch,Cedar / 1,0800,0810,0822 / 3,1430,1440,1452",
        "Station,1,3 / Coaches,1-4,5-7 / Ash,8:00,14:30 / Platform,1/2,3-4 / Birch,8:10,14:40 / Cedar,8:22,14:52",
        "Train,Ash,Birch,Cedar,Introduced / 1,8:00,8:10,8:22,2019-05-01 / 3,14:30,14:40,14:52,2021-06-01",
        "Station,1,3 / ,,PM / Ash,8:00,2:30 / Birch,8:10,2:40 / Cedar,8:22,2:52",
        "Block,Trip,Ash,Birch,Cedar / 701,1,8:00,8:10,8:22 / 701,3,14:30,14:40,14:52",
        "Train,AM/PM,Station,Arr,Dep / 1,AM,Ash,,8:00 / ,,Birch,8:10, / ,,Cedar,8:22, / 3,PM,Ash,,2:30 / "
        ",,Birch,2:40, / ,,Cedar,2:52,",
        "Station,1,3 / AM/PM,A,P / Ash,8:00,2:30 / Birch,8:10,2:40 / Cedar,8:22,2:52",
        "Station,1 (AM),3 (PM) / Ash,8:00,2:30 / Birch,8:10,2:40 / Cedar,8:22,2:52",
        "Station,1,3 / Ash,AM 8:00,PM 2:30 / Birch,8:10,2:40 / Cedar,8:22,2:52",
        "Train No.,,1,3 / Zone 1,Ash,8:00,14:30 / ,Birch,8:10,14:40 / Zone 2,Cedar,8:22,14:52",
        ",,1,3 / Ash,Parking and lifts,8:00,14:30 / Birch,Toilets,8:10,14:40 / Cedar,Bicycle hire,8:22,14:52",
        f"Train Name,Coast Flyer,Night Owl / {PLAIN.replace('Station', 'Train Number')}",
        "Station,1,3 / Ash,8:00,14:30 / Birch,8:10,14:40 /  / Page 2 / Station,1,3 / Cedar,8:22,14:52",
        "Station,Train,Time / Ash,1,8:00 / ,3,14:30 / Birch,1,8:10 / ,3,14:40 / Cedar,1,8:22 / ,3,14:52",
        "Train,Station,Time / 1,Ash,8:00 / Fast,Birch,8:10 / ,Cedar,8:22 / 3,Ash,14:30 / ,Birch,14:40 / ,Cedar,14:52",
        "|**Stop**|**1**|**3**| / |:--|--:|--:| / |Ash|8:00|14:30| / |Birch|8:10|**14:40**| / |Cedar|8:22|14:52|",
        f"{PLAIN} /  / Last updated,14:30",
        f"{PLAIN} / Printed,2020-01-01 14:30",
        f"Table 12 / Winter 2026 / {PLAIN} / * Request stop",
        "Train,Ash,Platform,Birch,Cedar,Duration / 1,8:00,2,8:10,8:22,0:22 / 3,14:30,1,14:40,14:52,0:22",
        "Train,Ash,Birch,Cedar / 1,8:00,8:10,8:22 / Train,Ash,Birch,Cedar / 3,14:30,14:40,14:52",
        "Station,1 / Ash,8:00 / Birch,8:10 / Cedar,8:22 / Station,3 / Ash,14:30 / Birch*,14:40 / Cedar,14:52",
        "Train 1 / Station,Time / Ash,8:00 / Birch,8:10 / Cedar,8:22 /  / Train 3 / Station,Time / Ash,14:30 / "
        "Birch,14:40 / Cedar,14:52",
        "Station      1      3 / Ash       8:00  14:30 / Birch     8:10  14:40 / Cedar     8:22  14:52",
        "Train,From,Dep,To,Arr / 1,Ash,8:00,Birch,8:10 / 1,Birch,8:10,Cedar,8:22 / 3,Ash,14:30,Birch,14:40 / "
        "3,Birch,14:40,Cedar,14:52",
        "Train,Station,Time,,Train,Station,Time / 1,Ash,8:00,,3,Ash,14:30 / 1,Birch,8:10,,3,Birch,14:40 / "
        "1,Cedar,8:22,,3,Cedar,14:52",
        "Train,Station,Time / 1,Ash,0800 / 〃,Birch,0810 / 〃,Cedar,0822 / Train,Station,Time / 3,Ash,1430 / "
        ",Birch,1440 / ,Cedar,1452 / ,Journey time,0022 / Printed,14:30",
    ],
)
def test_forms_of_two_trains(typed, text):
    assert typed(text).trains == {"1": ONE, "3": THREE}


@pytest.mark.parametrize(
    "text",
    [
        "Station,1 / Lv Ash,8:00 / Ar Birch,8:10 / Lv Birch,8:14 / Ar Cedar,8:24",
        "Station,,1 / Ash,dep,8:00 / Birch,arr,8:10 / 〃,dep,8:14 / Cedar,arr,8:24",
        "Station,1 / Ash d,8:00 / Birch a,8:10 / do. d,8:14 / Cedar a,8:24",
        "Station,1 / Ash,8h00 / Birch,8h10/8h14 / Cedar,8h24",
        "Station,1 / Ash,8:00 / Birch,8:10/14 / Cedar,8:24",
        "Station,1 / fr Ash,8:00 / t Birch,8:10 / fr Birch,8:14 / t Cedar,8:24",
        "Station,1 / Ash p.,8:00 / Birch a.,8:10 / Birch p.,8:14 / Cedar a.,8:24",
        "Station,,1,1 / Ash,d,8:00, / Birch,a,8:10,← / Birch,d,→,8:14 / Cedar,a,,8:24",
        "Station,1 / Ash pl.,8:00 / Birch sos.,8:10 / Birch pl.,8:14 / Cedar sos.,8:24",
        "Train,Départ Ash,Arrivée Birch,Départ Birch,Arrivée Cedar / 1,8h00,8h10,8h14,8h24",
        "Station,1, / ,ETA,ETD / Ash,,8:00 / Birch,8:10,8:14 / Cedar,8:24,",
        "Train,dep_Ash,arr_Birch,dep_Birch,arr_Cedar / 1,8:00,8:10,8:14,8:24",
        "Train,Ash,Birch,Unnamed: 3,Cedar / 1,8:00,8:10,8:14,8:24",
        "Station,1 / Ash V,8:00 / Birch A,8:10 / Birch V,8:14 / Cedar A,8:24",
        "Station,1 / Ash,8:00 / Birch (Platform 1),8:10 / Birch (Platform 2),8:14 / Cedar,8:24",
        "Train,Departure from Ash,Arrival at Birch,BirchDep,(Ar) Cedar / 1,8:00,8:10,8:14,8:24",
        "Station,1 arr,1 dep / Ash,,8:00 / Birch,8:10,8:14 / Cedar,8:24,",
        "Station,1, / Ash,,8:00 / Birch,8:10,8:14 / Cedar,8:24,",
        'Station,1 / Ash,8:00 / Birch,"a 8:10\nd 8:14" / Cedar,8:24',
        "Train,Station,Arrivals,Dept / 1,Ash,,8:00 / 1,Birch,8:10,8:14 / 1,Cedar,8:24,",
        "Train,Station,Time, / ,,Arr,Dep / 1,Ash,,8:00 / ,Birch,8:10,8:14 / ,Cedar,8:24,",
        "Train,Station,,Time / 1,Ash,dep,8:00 / 1,Birch,arr,8:10 / 1,,dep,8:14 / 1,Cedar,arr,8:24",
        "Train No. 1 / Station,Arr,Dep / Ash,,8:00 / Birch,8:10,8:14 / Cedar,8:24,",
        "Train,1, / Station,Arr,Dep / Ash,,8:00 / Birch,8:10,8:14 / Cedar,8:24,",
    ],
)
def test_forms_of_arrival_and_departure(typed, text):
    assert typed(text).trains == {"1": DWELL}


@pytest.mark.parametrize(
    "text",
    [
        "Station,1 / Ash dep,8:00 / Birch,8:10 / Cedar arr,8:22 /  / Station,2 / Cedar dep,9:00 / Birch,9:12 / "
        "Ash arr,9:22",
        "Read down,,,,Read up / 1,,Station,,2 / 8:00,Lv,Ash,Ar,9:22 / 8:10,,Birch,,9:12 / 8:22,Ar,Cedar,Lv,9:00",
        "1,,2 / 8:00,Lv Ash Ar,9:22 / 8:10,↓ Birch ↑,9:12 / 8:22,Ar Cedar Lv,9:00",
        "1,km,Station,2 / 0800,0,Ash,0922 / 0810,10,Birch,0912 / 0822,22,Cedar,0900",
        "Station,1,,Station,2 / Ash,8:00,,Cedar,9:00 / Birch,8:10,,Birch,9:12 / Cedar,8:22,,Ash,9:22",
        "Down,1,Up,2 / Ash,8:00,Cedar,9:00 / Birch,8:10,Birch,9:12 / Cedar,8:22,Ash,9:22",
        "Station,1,2,Station / Ash,8:00,9:22,Ash / Birch,8:10,9:12,Birch / Cedar,8:22,9:00,Cedar",
        "Train,Ash,Birch,Cedar,Train,Cedar,Birch,Ash / 1,8:00,8:10,8:22,2,9:00,9:12,9:22",
        "Train,Ash,Birch,Cedar / 1,8:00,8:10,8:22 / Return,Cedar,Birch,Ash / 2,9:00,9:12,9:22",
        "Southbound,1 / Ash,0800 / Birch,0810 / Cedar,0822 / Northbound,2 / Cedar,0900 / Birch,0912 / Ash,0922",
    ],
)
def test_the_two_directions_as_they_are_printed(typed, text):
    assert typed(text).trains == {"1": ONE, "2": BACK}


@pytest.mark.parametrize(
    "text",
    [
        "Train,Station,Arr,Dep / 9,Ash,,23:45 / 9,Birch,23:58,00:01+1 / 9,Cedar,00:12 (+1),",
        "Station,9 / Ash,11:45 PM / Birch,11:58/12:01 / Cedar,12:12 AM",
        "Station,9 / Ash,2345 / Birch,2358 / Birch,1 / Cedar,12",
        "Station,9 / Ash,2345 / Birch,2358 / Birch,0001+1 / Cedar,0012+1",
        "Station,9 / ,Mon / Ash,23:45 / Birch,23:58 / ,Tue / Birch,00:01 / Cedar,00:12",
        "Station,9 / Ash,Mon 23:45 / Birch,Mon 23:58 / Birch,Tue 00:01 / Cedar,Tue 00:12",
        "Train,Station,Day,Arr,Dep / 9,Ash,Mon,,23:45 / 9,Birch,Mon,23:58,0:01 / 9,Cedar,Tue,0:12,",
        "Train,Station,Date,Arr,Dep / 9,Ash,2-Mar,,23:45 / 9,Birch,02.03.26,23:58,0:01 / 9,Cedar,Tue 3 Mar 2026,0:12,",
        "Station,9 / Ash,2026-03-02T23:45+01:00 / Birch,2026-03-02T22:58Z / Birch,2026-03-02T23:01Z / "
        "Cedar,2026-03-02T23:12Z",
        "Train,Date,Station,Arr,Dep / 9,2026-03-01,Ash,,23:45 / 9,2026-03-01,Birch,23:58,0:01 / "
        "9,2026-03-02,Cedar,0:12, / 9,2026-03-02,Ash,,23:45 / 9,2026-03-02,Birch,23:58,0:01 / 9,2026-03-03,Cedar,0:12,",
        "Train,Station,Arr date,Arr,Dep date,Dep / 9,Ash,,,2 Mar 2026,23:45 / "
        "9,Birch,2 Mar 2026,23:58,3 Mar 2026,0:01 / 9,Cedar,3 Mar 2026,0:12,,",
        "Station,9 / Ash,2026-03-02 23:45 / Birch,2026-03-02 23:58 / Birch,2026-03-03 00:01 / Cedar,2026-03-03 00:12",
    ],
)
def test_forms_of_midnight(typed, text):
    night_before = {"9@2026-03-01": "Birch 0:01, Cedar 0:12"} if "2026-03-01" in text else {}
    assert typed(text, date=MONDAY).trains == {"9": NIGHT} | night_before


WEEK, END = "Station,1 / Ash,8:00 / Birch,8:10 / Cedar,8:22", "Station,3 / Ash,14:30 / Birch,14:40 / Cedar,14:52"
TIMES = "Ash,8:00,14:30 / Birch,8:10,14:40 / Cedar,8:22,14:52"


@pytest.mark.parametrize(
    "text",
    [
        f"Mondays to Fridays / {WEEK} /  / Saturdays / {END}",
        f"Line 2 southbound: weekdays /  / {WEEK} / Weekend service /  / {END}",
        f"{WEEK.replace('Station', 'Mon-Fri')} / {END.replace('Station', 'Saturday')}",
        f",Mon-Fri,Sat & Sun / Station,1,3 / {TIMES}",
        f"Station,1,3 / Days,X67,except Mon to Fri / {TIMES}",
        f"Station,1 (Mon-Fri),3 SO / {TIMES}",
        f"Runs on 2 March 2026 / {WEEK} / Runs on 2026-03-07 and 2026-03-08 / {END}",
        f"Monday 2 March 2026 / {WEEK} /  / Saturday 7 March 2026 / {END}",
        f"Timetable for Monday 2 March 2026 / {WEEK} /  / Timetable for 7 March 2026 / {END}",
        f"Daily except 7 March / {WEEK} / Saturdays / {END} / Public holidays / {END.replace(',3', ',5')}",
        f"Station,1,3 / Date,03/02/2026,03/07/2026 / {TIMES} /  / 12/31/2025",
        f"Station;1;3 / Days;2, 3 and 4 March;6-8 March / {TIMES.replace(',', ';')}",
        f"Station,1,3 / Verkeert,12345,67 / {TIMES}",
        "Train,Station,Time,When / 1,Ash,8:00,Mon-Fri / 1,Birch,8:10, / 1,Cedar,8:22, / 3,Ash,14:30,Sat / "
        "3,Birch,14:40, / 3,Cedar,14:52,",
        f"Station,1,3 / Notes,SX,SO / {TIMES}",
        f"Station,1,3 / Notes,No Saturday service,never on a Monday / {TIMES}",
        f"Station,1,3 / ,All days but Saturday,Cancelled on Mondays / {TIMES}",
        f"Station,1,3 / Days,14 Dec - 6 Mar,Mon; not 2 March; also 7 March / {TIMES}",
        f"Station,1,3 / ,Sun,Tue / ,to,to / ,Fri,Sat / {TIMES}",
        f"Station,1-Weekdays,Sat 3 / {TIMES}",
        f"Station,1,3 / Days,Mon-Fri,† / {TIMES} /  / † Saturdays only",
        f"Station,1,3 / Not on,Sat,Mon / {TIMES}",
        f"Station,1,3 / Days,-MTWTF-,S-----S / {TIMES}",
        f"Station,1,3 / Mondays to Fridays,✓, / Saturdays,,✓ / {TIMES}",
        f"{PLAIN} / Train 1 does not run on Saturdays / Train 3 runs on Saturdays only",
        f"1 January to 6 March 2026 / {WEEK} /  / 7 March to 31 December 2026 / {END}",
        "Station,1,3 / Ash,8:00 SX,14:30 SO / Birch,8:10,14:40 / Cedar,8:22,14:52",
        "Train,Valid from,Valid to,Ash,Birch,Cedar / 1,2026-01-01,2026-03-06,8:00,8:10,8:22 / "
        "3,2026-03-07,,14:30,14:40,14:52",
        "Train,Days,Except,Station,Time / 1,Daily,2026-03-07,Ash,8:00 / 1,,,Birch,8:10 / 1,,,Cedar,8:22 / "
        "3,Daily,Mon,Ash,14:30 / 3,,,Birch,14:40 / 3,,,Cedar,14:52",
        f"Station,1,3 / {TIMES} / Runs,not Sat,Sat",
        f"Station,1*,3 / ,,S / {TIMES} /  / * Does not run on Saturdays / S,Saturdays only",
        "Train,Ash,Birch,Cedar / Weekdays / 1,8:00,8:10,8:22 / Saturdays / 3,14:30,14:40,14:52",
        "Train,Days,Ash,Birch,Cedar / 1,2026-03-02|2026-03-03,8:00,8:10,8:22 / 3,daily except 2 Mar,14:30,14:40,14:52",
        "Weekdays / Train,Station,Time / 1,Ash,8:00 / 1,Birch,8:10 / 1,Cedar,8:22 /  / Saturdays / "
        "Train,Station,Time / "
        "3,Ash,14:30 / 3,Birch,14:40 / 3,Cedar,14:52",
        "Train,Mon,Tue,Wed,Thu,Fri,Sat,Sun,Ash,Birch,Cedar / 1,x,x,x,x,x,,,8:00,8:10,8:22 / "
        "3,,,,,,x,x,14:30,14:40,14:52",
    ],
)
def test_running_days_wherever_they_stand(typed, text):
    assert (typed(text, date=MONDAY).trains, typed(text, date=SATURDAY).trains) == ({"1": ONE}, {"3": THREE})


def test_running_days_in_the_names_of_sheets_and_files(write, tmp_path):
    rows = [[line.split(",") for line in text.split(" / ")] for text in (WEEK, END)]
    book = write_book(tmp_path / "t.xlsx", {"Weekday Northbound": rows[0], "SaturdayNB": rows[1]})
    (tmp_path / "all").mkdir()
    for name, text in (("line2_mon-fri.csv", WEEK), ("saturday.csv", END)):
        write(text.replace(" / ", "\n"), f"all/{name}")
    for source in (book, tmp_path / "all"):
        assert (read(source, MONDAY).trains, read(source, SATURDAY).trains) == ({"1": ONE}, {"3": THREE})


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (f"{PLAIN} /  / The afternoon train does not run on Sundays", "t.csv cell A6 ('The afternoon train"),
        (f"Station,1,3 / Notes,,Line closed Mondays / {TIMES}", "t.csv cell C2 ('Line closed Mondays')"),
        (f"Station,1,3 / Notes,,Extended to Elm on Saturdays / {TIMES}", "t.csv cell C2 ('Extended"),
        (f"{PLAIN}a / a Saturdays only", "t.csv cell A5 ('a Saturdays only')"),
        (f"{PLAIN} / Crew relieved,8:30,15:00", "unlike the others: 'Crew relieved' (t.csv cell B5)"),
        (f"{WEEK} /  / {END.replace('Birch', 'Brich')}", "may be one: 'Birch' and 'Brich' (t.csv cell B8)"),
        ("Train,Ash,Birch,Cedar / 1,8:00,8:10,8:22 / 3,9:10,9:22", "fewer cells than their header: t.csv row 3"),
        ("Train,From,Dep,To,Arr,Via / 1,Ash,8:00,Cedar,8:22,Birch 8:10", "t.csv cell F2 ('Birch 8:10')"),
        (PLAIN.replace(",3", ",#3"), "footnotes were not understood, and changed nothing: t.csv cell C1 ('#3')"),
        (PLAIN.replace("14:40", "14:40x"), "t.csv cell C3 ('14:40x')"),
        (PLAIN.replace("14:40", "~~14:40~~"), "t.csv cell C3 ('~~14:40~~')"),
        ("Train,Station,Time (mm:ss) / 1,Ash,00:00 / 1,Birch,02:30", "t.csv cell C1 ('Time (mm:ss)')"),
        ("Train,Active,Ash,Birch / 1,yes,8:00,8:10 / 3,no,9:00,9:10", "t.csv cells B1:B3 ('Active', 'yes', 'no')"),
        (f"Station,1,3 / Period,A,B / {TIMES}", "t.csv row 2 ('Period', 'A', 'B')"),
        (f"{PLAIN} /  / Birch is shut for rebuilding", "t.csv cell A6 ('Birch is shut"),
        ("Train,Ash,Birch / 1,8:00,8:10 / Football specials / 3,9:00,9:10", "t.csv cell A3 ('Football specials')"),
        ("Ash,Birch / 8:00,8:10 / ...,... / 20:00,20:10", "t.csv row 3 ('...')"),
        ("Train,Ash,Birch,Headway / 1,8:00,8:10,30 min", "t.csv cells D1:D2 ('Headway', '30 min')"),
        ("Train,From,Dep,To,Arr / 1,Ash,8:00,Birch,8:10 / 1,Cedar,8:30,Elm,8:40", "t.csv cell B3 ('Cedar')"),
        ("Station,Dwell,1 / Ash,,8:00 / Birch,2,8:10 / Cedar,,8:22", "Dwell times were not used: t.csv cell B1"),
        (PLAIN.replace("Birch", "Birch (closed)"), "a remark in their names"),
        (PLAIN.replace(",3", ",3 Summer"), "'3 Summer' (t.csv cell C2)"),
        (PLAIN.replace(",3", ",1"), "more than once, with other times: 1 (t.csv cell B2 and t.csv cell C2)"),
        (f"{PLAIN.replace('Cedar', 'Cedar arr')} / Lunch,8:35,15:05", "begin or end: 'Lunch' (t.csv cell A5)"),
        ("Station,km,1 / Ash,0,8:00 / Birch,9,8:10 / Wash,,8:20", "unlike the others: 'Wash' (t.csv cell C4)"),
        (f"Saturdays in July / {PLAIN}", "only the running days were understood: t.csv cell A1"),
        (PLAIN.replace("14:40", "??"), "t.csv cell C3 ('??')"),
        (f"{PLAIN} / Ash,9:00,15:30 / Birch,9:10,15:40", "call twice at a station: 1 at Ash (t.csv cell B5)"),
        ("Train,Weight,Ash,Birch / 1,750,0800,0810 / 3,1400,1430,1440", "'Weight' (t.csv cell B2)"),
        ("Stop,Ash,Birch / Job 1,8:00,8:10 / Job 2,9:00,9:10", "t.csv cell A1 does not tell which side has the trains"),
        (",Ash,Birch / Pioneer,8:00,8:30 / Comet,8:20,8:50", "t.csv cell A1 does not tell which side has the trains"),
        ("Station,1,3 / Ash,8:00,0:00 / Birch,8:10,0:00", "at which they begin: 3 (t.csv cell C2)"),
        ("Days,Train,Ash,Birch / Sat,1,8:00,8:10 / ,3,9:00,9:10", "taken to run daily: 3 (t.csv cell C3)"),
        ("Train,Ash,Birch / 1,8:00,8:10 / Return / 2,9:00,9:10", "under 'no title', 'Return' run the same way"),
        ("Train,Ash,Birch / 1,8:00,8:10 / Birch to Ash / 2,9:00,9:10", "t.csv cell A3 ('Birch to Ash')"),
        (f"{PLAIN} / Revised: 3 withdrawn", "t.csv cell A5 ('Revised: 3 withdrawn')"),
        (
            PLAIN.replace("Birch", "Transfer"),
            "fit between two calls, but their heading names no station: t.csv cell B3",
        ),
        ("Station,1, / Ash,8:00,8:01 / Birch,8:10,8:14", "'unnamed 2' (t.csv cell C2)"),
        ("Train,Closed on,Ash,Birch / 1,Sun,8:00,8:10", "taken for running days: t.csv cell B1 ('Closed on')"),
        ("Train,Buffet,Station,Time / 1,Sun,Ash,8:00 / 1,Sun,Birch,8:10", "taken for running days: t.csv cell B1"),
        ("Train 1 - cancelled / Station,Time / Ash,8:00 / Birch,8:10", "t.csv cell A1 ('Train 1 - cancelled')"),
        ("Saturdays / Station,1,3 / Ash,23:30,0:30 / Birch,23:40,0:40", "start of the day: 3 (t.csv cell C3)"),
        ("Station,1 / Ash,9:00 AM / Birch,3:00 / Cedar,11:00 / Elm,6:00", "even their way is a guess: 1 (t.csv cell"),
        ("Train,Station,Time / 1,Ash,8:00 / 1,Elm,8:10 / 1,Elm,8:30 / 1,Elm,8:50", "1 at Elm (t.csv cell C5)"),
        (f"Above: weekdays. Below: Sundays. / {PLAIN}", "only the running days were understood: t.csv cell A1"),
        ("Station,Red,Blue / 8503,8:00,9:00 / 8506,8:07,9:07 / 8516,8:12,9:12", "cell A1 does not tell which side"),
        ("Station,Scheduled,Observed / Ash,8:00,8:05 / Elm,8:10,8:16", "'Observed' (t.csv cell C2)"),
        ("Train,Station,Time,Day / 1,Ash,8:00,0 / 1,Elm,8:10,0 / 3,Ash,9:00,1 / 3,Elm,9:10,1", "same one: 3 (t.csv"),
        ("Station,1 / Ash (V/D),8:00 / Elm (A),8:10 / Elm (V/D),8:14 / Oak (A),8:20", "may be one: 'Elm (A)' and"),
        ("Train,Type,Ash,Birch / 1,Local,8:00,8:10 / 3,Freight if required,9:00,9:10", "not applied: t.csv cell B3"),
        (f"{PLAIN} / (Elm),(8:50),(15:20)", "t.csv cell B5 ('(8:50)')"),
        ("Ash,8:00,9:00 / Birch,8:10 / Cedar,8:22,9:22", "fewer cells than the others: t.csv row 2"),
        ("Train,Station,Time,Note / 1,Ash,8:00, / 1,Elm,8:10,Sat only / 1,Oak,8:20,", "whole run: t.csv cell D3"),
        ("Station,1 / Ash,8:00 / Birch,8:10 / ,SO / Cedar,8:22", "whole run: t.csv cell B4"),
        ("Train,Days,Ash,Elm / 1,W,8:00,8:10 / 3,Sa,9:00,9:10", "another meaning than the one under Assumed: 'W'"),
        ("Train,Days,Ash,Elm / 1,MO-FR,8:00,8:10 / 3,SO,9:00,9:10", "Assumed: 'SO' (t.csv cell C3)"),
        ("Train,Days,Ash,Elm / 1,1-7,8:00,8:10 / 3,2026-01-05,9:00,9:10", "Assumed: '2026-01-05'"),
        ("Station,1,3,5 / Ash,13:00,3:00,17:00 / Elm,13:10,3:10,17:10", "afternoon's would be: 03:00 (t.csv cell C2)"),
        ("Train,Station,Time / 1,Ash,8:00 / ,Birch,8:10 /  / ,Elm,9:00", "for the train above: t.csv cell A5"),
        (",,Saturdays, / Station,1,3,5 / Ash,8:00,9:00,10:00 / Elm,8:10,9:10,10:10", "days from t.csv cell C1 on"),
        ("Station,1 / Ash,8:00 / School,8:03 / Elm,8:10 / School,8:13", "twice at a station: 1 at School"),
        ("Train,Days,Ash,Elm / 1,Lu-Ve,8:00,8:10 / 3,Di,9:00,9:10", "Assumed: 'Di' (t.csv cell C3)"),
        ("Train,Station,Time / 1,Old Ash,8:00 / 1,Elm,8:10 / 2,Elm,9:00 / 2,Ash,9:10", "one: 'Ash' and 'Old Ash'"),
        (PLAIN.replace(",3", ",//3"), "remark in their names: '//3'"),
        ("Trip,Station,Time / SAT_1,Ash,8:00 / SAT_1,Elm,8:10", "taken to run daily: 'SAT_1' (t.csv cell C2)"),
        ("Line,Trip,Station,Time / Red,1,Ash,8:00 / Red,1,Elm,8:10 / Blue,1,Oak,8:30", "on the way: 1 (t.csv cell D4)"),
        (PLAIN.replace("1,3", "Summer,Winter"), "'Winter' (t.csv cell C2)"),
        ("Train,Ash,Elm / 1,12:30 PM,12:40 / 3,11:50,12:00", "3 at 11:50 (t.csv cell B3) was read as the morning's"),
        (PLAIN.replace("14:40", "♦"), "t.csv cell C3 ('♦')"),
        ("Station,1,Opens / Ash,8:00,6:00 / Birch,8:10,6:30", "alone have no number: 'Opens' (t.csv cell C2)"),
        ("Train,Ash,Elm In,Elm Out / 1,8:00,8:10,8:14", "may be one: 'Elm In' and 'Elm Out' (t.csv cell D2)"),
        ("Train,Station,Time,Day / 1,Ash,8:00,1 / 1,Elm,8:10,1 / 3,Ash,9:00,2 / 3,Elm,9:10,2", "same one: 3 (t.csv"),
        ("Station,1,3 / Ash,09:00,05:30 / Birch,09:10,05:40", "t.csv cell C2: 05:30 follows 09:00"),
    ],
)
def test_what_may_be_misread_is_to_be_checked_first(typed, text, doubt):
    (found,) = typed(text).log.doubts
    assert doubt in found.worded(6)


@pytest.mark.parametrize(
    "text",
    [
        "Stop,1,2 / Ash,9:00 AM,1:00 PM / Birch,9:10,1:10 /  / Stop,3 / Ash,2:30 / Birch,2:40",
        "Stop,1,2,3 / Ash,9:00,1:00 PM,2:30 / Birch,9:10,1:10 PM,2:40",
    ],
)
def test_pm_holds_for_the_trains_after_it(typed, text):
    assert typed(text).trains["3"] == "Ash 14:30, Birch 14:40"


def test_a_train_number_is_no_time_of_the_evening(typed):
    trains = typed("Station,2201,2203 / Ash,8:00a,2:30p / Birch,8:10a,2:40p").trains
    assert trains["2203"] == "Ash 14:30, Birch 14:40"


def test_one_decimal_among_whole_minutes_is_not_guessed(typed):
    assert "cell B3" in typed("Station,1,3 / Ash,7.55,9.00 / Birch,8.5,9.10 / Cedar,8.55,9.55").log.left_out["1"]


def test_a_name_that_looks_like_a_heading_can_be_kept(typed):
    trains = typed(f"{WEEK} / Bus to Elm,8:30", columns={"name": "Bus to Elm"}).trains
    assert trains == {"1": f"{ONE}, Bus to Elm 8:30"}


def test_an_impossible_speed_is_laid_to_the_time_or_the_distance(write):
    table = "Station,km,1,3\nAsh,0,8:00,9:00\nBirch,40,8:30,9:02\nCedar,620,8:52,9:22\n"
    imported = railnet.import_network(write(table, "t.csv"))
    assert "120 s for the 40 km from Ash to Birch (t.csv cell D2 and t.csv cell D3)" in imported.left_out["3"]
    assert "580 km from Birch to Cedar (t.csv cell C3 and t.csv cell C4)" in imported.doubts[1]
    assert imported.network.sections["km"].max() < 100


@pytest.mark.parametrize(
    "text",
    [
        "Station,1,,9 / Ash,8:00,and every,9:30 / Birch,8:10,30 minutes,9:40 / Cedar,8:22,until,9:52",
        "Station,1,then,9 / Ash,0800,half-hourly,0930 / Birch,0810,until,0940 / Cedar,0822,,0952",
        "Station,1, / Ash,8:00,every 30 min / Birch,8:10,until / Cedar,8:22,9:30",
        "Train,Ash,Birch,Cedar / 1,8:00,8:10,8:22 / and every thirty minutes until / 9,9:30,9:40,9:52",
        "Train,Ash,Birch,Cedar / 1,8:00,8:10,8:22 / ,then every 30 minutes until 9:30",
        "Train,Ash,Birch,Cedar,Notes / 1,8:00,8:10,8:22,every 30 minutes until 9:30",
        "Train,Station,Time / 1,Ash,8:00 / 1,Birch,8:10 / 1,Cedar,8:22 / every 30 minutes until 9:30",
        "Train,Ash,Birch,Cedar / 1,8:00,8:10,8:22 / twice an hour until 9:30",
    ],
)
def test_every_30_minutes_until(typed, text):
    trains = typed(text).trains
    assert [calls[:8] for calls in trains.values()] == ["Ash 8:00", "Ash 8:30", "Ash 9:00", "Ash 9:30"]
    assert trains["1@09:00"] == "Ash 9:00, Birch 9:10, Cedar 9:22"


@pytest.mark.parametrize(
    "text",
    [
        "Station,1,,,9 / Ash,8:00,xx:00,xx:30,9:30 / Birch,8:10,xx:10,xx:40,9:40",
        "Station,1,,,,,9 / Ash,8:00,then at these,00,30,until,9:30 / Birch,8:10,minutes,10,40,,9:40",
        "Station,1,,,,9 / Ash,0800,then at these,00,30,0930 / Birch,0810,minutes,10,40,0940",
    ],
)
def test_minutes_past_each_hour(typed, text):
    starts = ("8:00", "8:30", "9:00", "9:30")
    assert list(typed(text).trains.values()) == [
        f"Ash {start}, Birch {start[:2]}{int(start[2:]) + 10}" for start in starts
    ]


@pytest.mark.parametrize("words", ["every 20-30 minutes", "hourly except 10:00", "hourly on Sundays", "and so on"])
def test_a_repeat_that_is_not_wholly_understood_is_refused(typed, words):
    with pytest.raises(railnet.InputError, match="cell A3: railnet cannot tell which trains"):
        typed(f"Train,Ash,Birch / 1,8:00,8:10 / {words} until 11:00")


@pytest.mark.parametrize(
    ("heading", "cells", "km"),
    [
        ("km", ["0", "", "22"], [0, 10, 22]),
        ("Distance", ["0 km", "9500 m", "22.5km"], [0, 9.5, 22.5]),
        ("Miles", ["0", "5¼", "10"], [0, 8.45, 16.09]),
        ("km from previous", ["0", "10", "12"], [0, 10, 22]),
        ("里程", ["K0+000", "K10+500", "K22+000"], [0, 10.5, 22]),
        ("", ["0 km", "9 km", "22 km"], [0, 9, 22]),
    ],
)
def test_distances(typed, heading, cells, km):
    calls = list(zip(cells, ["Ash,8:00", "Birch,8:10", "Cedar,8:22"], strict=True))
    wide = " / ".join([f"{heading},Station,1", *map(",".join, calls)])
    long = " / ".join([f"Train,{heading or 'km'},Station,Time", *(f"1,{cell},{call}" for cell, call in calls)])
    for text in (wide, long):
        assert [call.km for call in typed(text).trips[0].calls] == pytest.approx(km, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        (
            "Train,Station,Arr,Off / 1,Ash,,8:00 / 1,Birch,8:10,8:10 / 1,Cedar,8:22,",
            r"cells D2:D3 .*--column",
            {"columns": {"departure": "Off"}},
        ),
        (f"{WEEK} /  / Office closes,17:30", r"cell B6 .*--ignore 'B6'", {"ignore": ["row 6"]}),
        (f"{WEEK} / Waiting room opens,6:00", r"cell B5 ", {"ignore": ["row 5"]}),
        (f"{WEEK} / Tonnes,1200", r"cell B5 ", {"ignore": ["tonnes"]}),
        (f"{PLAIN} / Slack,0:02,0:05", r"cell B5 ", {"ignore": ["slack"]}),
        ("Station,1,3 / Ash,8:00,2:30 / Birch,8:10,2:40 / Cedar,8:22,2:52", "cell C2: .*--times 12h", {"times": "12h"}),
        (f"{WEEK} / PM times are in bold", "cell A5: .*which times are PM", {"times": "24h"}),
        (f"{WEEK} / ,8:30 / ,8:40", r"cell A6: these times have no station", {"ignore": ["B5:B6"]}),
        (
            "Station,1,2 / Ash,8:00,12:45 / Birch,8:10,12:55 / Cedar,8:22,1:07",
            r"cell C4: .*12-hour clock.*--times 12h",
            {"times": "12h"},
        ),
        ("Station,1, / Ash,8:00,and every / Birch,8:10,so often / Cedar,8:22,", "cell C2", {"ignore": ["column C"]}),
        ("Train,Ash,Elm,Oak / 1,8.00,8.25,8.50 / 3,9.00,9.25,9.50 / 5,10.50,10.75,11.00", "--times", None),
        ("Train,Ash,Birch Cedar / 1,8:00,8:10,8:22", "row 2 has more cells than its header in row 1", None),
        ("Station,1,2 / Ash,8.00,8.75 / Birch,8.25,8.90 / Cedar,8.5,9.1", r"cell C4: .*--times", None),
    ],
)
def test_a_doubt_names_its_cell_and_what_settles_it(typed, text, message, remedy):
    with pytest.raises(railnet.InputError, match=message):
        typed(text)
    if remedy:
        assert typed(text, **remedy).trains["1"] == ONE


@pytest.mark.parametrize(
    "text",
    [
        ",Operator,Ash,Birch,Cedar / 1,GW,8h00,8h10,8h22 / 3,R,14h30,14h40,14h52",
        ",Class,Ash,Birch,Cedar / 1,GW,8.00,8.10,8.22 / 3,1st,14.30,14.40,14.52",
        ",Ash,Birch,Cedar,Notes / 1,0800,0810,0822,bikes / 3,1430,1440,1452,no buffet",
        ",Crew,Ash,Birch,Cedar / 1,Kim,8:00,8:10,8:22 / 3,Lee,14:30,14:40,14:52",
        ",1,3 / Crew,Kim,Lee / Ash,8:00,14:30 / Birch,8:10,14:40 / Cedar,8:22,14:52",
        ",Class,Ash,Birch,Cedar / 2B10,GW,8h00,8h10,8h22 / 2B11,R,14h30,14h40,14h52",
    ],
)
def test_numbers_by_a_blank_corner_name_the_trains(typed, text):
    assert typed(text).trains == dict(zip(["2B10", "2B11"] if "2B" in text else "13", [ONE, THREE], strict=True))


def test_numbers_over_like_times_name_the_trains(typed):
    assert typed(",7,8 / Ash,7,8 / Birch,7.12,8.12 / Cedar,7.22,8.22").trains.keys() == {"7", "8"}


@pytest.mark.parametrize("name", ["3 withdrawn", "3 (cancelled)", "~~3~~"])
def test_a_name_may_cancel_its_train(typed, name):
    outcome = typed(PLAIN.replace(",3 ", f",{name} "))
    assert (outcome.trains, list(outcome.log.left_out)) == ({"1": ONE}, [name])


@pytest.mark.parametrize(("plain", "name"), [("3", "1 (old)"), ("3", "1 actual"), ("Cedar", "Cedar (Sat only)")])
def test_a_remark_in_a_name_is_doubted(typed, plain, name):
    assert name in typed(PLAIN.replace(plain, name, 1)).log.doubts[0].worded(6)


def test_several_trains_repeat_together(typed):
    trains = typed(
        "Station,1,2,,7,8 / Ash,8:00,8:40,and hourly until,10:00,10:40 / Birch,8:10,8:30,,10:10,10:30"
    ).trains
    assert list(trains) == ["1", "2", "1@09:00", "2@09:30", "7", "8"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"Valley line / Southbound / {PLAIN} / Platform,1a,2b / Journey time,22 min,22 min", {}),
        (PLAIN.replace("1,3", "#1,#3"), {}),
        (f"Station,1,3 / Season,All,Summer / {TIMES}", {"ignore": ["Season"]}),
        (f"Valid from 1 March 2026 / {PLAIN}", {"date": MONDAY}),
    ],
)
def test_what_is_understood_raises_no_doubt(typed, text, options):
    found = typed(text, **options)
    assert (found.trains, found.log.doubts) == ({"1": ONE, "3": THREE}, [])


@pytest.mark.parametrize(("first", "second"), [("weekdays", "Match days"), ("Winter", "Summer")])
def test_two_tables_of_one_journey_under_unknown_titles_are_doubted(typed, first, second):
    words, titles = typed(f"{first} / {WEEK} /  / {second} / {END}").log.doubts
    assert f"('{second}')" in words.worded(6)
    assert f"under '{first}', '{second}' run the same way" in titles.worded(6)


def test_a_date_outside_the_timetables_period_is_doubted(typed):
    (found,) = typed(f"Valid 1 June 2026 to 31 August 2026 / {PLAIN}", date=MONDAY).log.doubts
    assert "not valid on 2026-03-02" in found.worded(6)


def test_a_sheet_of_notes_is_doubted(tmp_path):
    rows = [line.split(",") for line in PLAIN.split(" / ")]
    (found,) = read(write_book(tmp_path / "t.xlsx", {"Line": rows, "Notes": [["3 waits until May"]]})).log.doubts
    assert "t.xlsx sheet 'Notes'" in found.worded(6)


@pytest.mark.parametrize(
    ("headings", "birch"), [("Arr,Dwell", "8:10,4"), ("Dep,Stop time (s)", "8:14,240"), ("Arr,Halt", "8:10,0:04:00")]
)
def test_a_dwell_gives_the_other_time(typed, headings, birch):
    assert typed(f"Train,Station,{headings} / 1,Ash,8:00, / 1,Birch,{birch} / 1,Cedar,8:24,").trains == {"1": DWELL}


def test_a_p_that_the_legend_explains_is_no_pm(typed):
    assert typed("Station,1,3 / Ash,8:00,9:00 / Birch,8:10p,9:10p / p = passes").trains["3"] == "Ash 9:00, Birch 9:10"


def test_trips_are_trains_whatever_the_corner_says(typed):
    assert list(typed("Stop,Ash,Birch / Trip 1,8:00,8:10 / Trip 2,9:00,9:10").trains) == ["Trip 1", "Trip 2"]


def test_numbers_by_a_blank_corner_name_the_trains_sooner_than_words(typed):
    assert list(typed(f",1,3 / ,Local,Express / {TIMES}").trains) == ["1", "3"]


def test_what_is_not_used_is_named(typed):
    unused = typed("Winter / Train,Crew,Ash,Birch / 1,Kim,8:00,8:10 / 3,Lee,9:00,9:10 / Thank you").unused
    assert unused.splitlines() == [
        "t.csv cell A1 ('Winter')",
        "t.csv cell A5 ('Thank you')",
        "t.csv cells B2:B4 ('Crew', 'Kim', 'Lee')",
    ]


def test_a_part_to_ignore_must_exist(typed):
    with pytest.raises(railnet.InputError, match=r"'Birchh' is no heading.*Did you mean 'Birch'"):
        typed(PLAIN, ignore=["Birchh"])


def test_merged_cells_and_numbers_in_a_workbook(tmp_path):
    long = [["Train", "Station", "Time"], ["", "", "Arr", "Dep"], [1, "Ash", "", 800], ["", "Birch", 810, 814]]
    path = write_book(tmp_path / "a.xlsx", {"a": [*long, ["", "Cedar", 824]]}, ["C1:D1", "A1:A2", "B1:B2", "A3:A5"])
    assert read(path).trains == {"1": DWELL}
    times = [[name, datetime.time(8, m), datetime.time(9, m), datetime.time(10, m)] for name, m in (("A", 0), ("B", 9))]
    wide = [[datetime.date(2026, 1, 1)], ["", "Weekdays", "", "Saturdays"], ["Station", 1, 3, 5], *times]
    assert list(read(write_book(tmp_path / "b.xlsx", {"b": wide}, ["B2:C2"]), SATURDAY).trains) == ["5"]


@pytest.mark.parametrize("corner", ["Station", ""])
def test_trains_with_two_columns_are_no_stations(typed, corner):
    text = f"{corner},Flyer,,Owl, / ,Arr,Dep,Arr,Dep / Ash,,8:00,,14:30 / Birch,8:10,8:14,14:40, / Cedar,8:24,,14:52,"
    assert typed(text).trains == {"Flyer": DWELL, "Owl": THREE}


def test_a_side_that_goes_against_the_corner_is_doubted(typed):
    text = "Station,Ash,Birch,Birch,Cedar / ,dep,arr,dep,arr / Flyer,8:00,8:10,8:14,8:24 / Owl,9:00,9:10,9:14,9:24"
    assert "which side has the trains" in typed(text).log.doubts[0].sentence


def test_tables_of_unnamed_trains_side_by_side(typed):
    ways = "Northbound,,,Southbound,, / Ash,Birch,Cedar,Cedar,Birch,Ash / 8:00,8:10,8:22,9:00,9:12,9:22"
    assert list(typed(ways).trains.values()) == [ONE, BACK]
    days = "Weekdays,,,,Saturdays,, / Ash,Birch,Cedar,,Ash,Birch,Cedar / 8:00,8:10,8:22,,14:30,14:40,14:52"
    assert list(typed(days, date=SATURDAY).trains.values()) == [THREE]


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda sheet: setattr(sheet["C1"], "font", Font(strike=True)), r"struck out.* cell C1 "),
        (lambda sheet: setattr(sheet["C1"], "comment", Comment("Saturdays only", "")), r"comment.* cell C1 "),
        (lambda sheet: setattr(sheet["C3"], "number_format", 'h:mm"p"'), r"number format.* cell C3 "),
        (lambda sheet: setattr(sheet.column_dimensions["C"], "hidden", True), r"hidden.* cells C1:C3 "),
        (lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), r"hidden.* row 3 "),
    ],
)
def test_what_a_workbook_shows_beyond_its_values_is_doubted(tmp_path, change, doubt):
    rows = [["Station", 1, 3], *([name, datetime.time(8, m), datetime.time(9, m)] for name, m in (("A", 0), ("B", 9)))]
    book = openpyxl.load_workbook(path := write_book(tmp_path / "t.xlsx", {"t": rows}))
    book["t"]["B2"].number_format = 'h"h"mm" hrs"'
    change(book["t"])
    book.save(path)
    (found,) = read(path).log.doubts
    assert re.search(doubt, found.worded(6))
    assert not read(path, ignore=["C1:C3"] * ("row" not in doubt) or ["row 3"]).log.doubts


def test_a_second_line_under_a_title_has_its_own_stations(typed):
    text = "Line A / Trip,Ash,Birch / 1,8:00,8:10 /  / Line B / Trip,Elm,Oak / 1,8:30,8:40"
    assert typed(text).trains == {"1": "Ash 8:00, Birch 8:10", "1b": "Elm 8:30, Oak 8:40"}


def test_a_first_station_under_running_days_names_no_trains(typed):
    text = "Mondays to Saturdays,,, / ,,,SO / Ash,d,0800,1430 / Birch,d,0810u,- / Cedar,a,0822,1452"
    assert list(typed(text, date=MONDAY).trains.values()) == [ONE]


@pytest.mark.parametrize("head", ["Facilities,,1, / Notes,,A,FO", "Train,,101, / Notes,,,FO"])
def test_a_last_train_without_a_number_gives_no_names(typed, head):
    text = f"{head} / Ash,d,0800,1430 / Birch,d,0810,1440 / Cedar,a,0822,1452"
    assert list(typed(text, date="2026-03-06").trains.values()) == [ONE, THREE]


def test_a_word_before_a_number_is_no_remark(typed):
    assert not typed(PLAIN.replace("1,3", "up1,down2")).log.doubts


@pytest.mark.parametrize("head", [",Weekdays,,Saturdays,", "Weekdays,,,Saturdays,"])
def test_days_head_several_unnamed_trains(typed, head):
    trains = typed(f"{head} / Ash,8:00,9:00,10:00,11:00 / Elm,8:10,9:10,10:10,11:10", date=SATURDAY).trains
    assert list(trains.values()) == ["Ash 10:00, Elm 10:10", "Ash 11:00, Elm 11:10"]


def test_each_train_under_its_own_title_without_headings(typed):
    text = "IC 1 / Ash,,8:00 / Birch,8:10,8:14 / Cedar,8:24, /  / IC 3 / Cedar,,8:40 / Elm,8:50,8:51 / Oak,9:00,"
    assert typed(text).trains == {"IC 1": DWELL, "IC 3": "Cedar 8:40, Elm 8:50/8:51, Oak 9:00"}


def test_a_headcode_is_no_time(typed):
    assert typed("Train,Ash,Birch,Cedar,Next path / 1A00,8:00,8:10,8:22,1B01").trains == {"1A00": ONE}


def test_the_legend_goes_before_a_code_for_days(typed):
    assert list(typed(f"Station,1,3 / Notes,,SO / {TIMES} / SO Standard class only", date=MONDAY).trains) == ["1", "3"]


def test_a_code_is_no_word_for_departure(typed):
    assert typed("Train,BOO,CLT,DP / 101,8:00,8:10,8:22").trains == {"101": "BOO 8:00, CLT 8:10, DP 8:22"}


def test_a_direction_makes_no_other_station(typed):
    text = "Train,Station,Time / 1,Ash NB,8:00 / 1,Elm NB,8:10 / 2,Elm (southbound),9:00 / 2,Ash SB,9:10"
    assert typed(text).trains == {"1": "Ash 8:00, Elm 8:10", "2": "Elm 9:00, Ash 9:10"}


def test_sheets_named_by_codes_are_doubted(tmp_path):
    sheets = {name: [row.split(",") for row in text.split(" / ")] for name, text in (("WD", WEEK), ("WE", END))}
    (found,) = read(write_book(tmp_path / "t.xlsx", sheets)).log.doubts
    assert "under 'WD', 'WE' run the same way" in found.worded(6)


def test_a_run_arrives_on_its_own_date(typed):
    text = "Train,Dep date,Dep,From,Arr date,Arr,To / 1,2026-03-02,20:00,Ash,2026-03-03,19:00,Elm"
    assert typed(text).trains == {"1": "Ash 20:00, Elm 43:00"}


def test_fillers_at_the_ends_and_one_odd_day_raise_no_doubt(typed):
    rows = (f"{n},Ash,-99:00,1{n}:00,{min(n, 1)} / {n},Elm,1{n}:10,-99:00,{min(n, 1)}" for n in range(3))
    assert not typed(" / ".join(["Train,Station,Arr,Dep,Day", *rows])).log.doubts


def test_a_day_mark_holds_after_a_long_run(typed):
    assert typed("Station,1 / Ash,10:00 / Elm,9:00+1").trains == {"1": "Ash 10:00, Elm 33:00"}
    assert typed("Station,2 / Ash,9:00+1 / Elm,10:00").trains == {"2": "Elm 10:00, Ash 33:00"}


def test_a_long_run_between_two_stations_is_not_turned_round(typed):
    assert typed("Station,1 / Ash,6:00 AM / Elm,9:00 PM").trains == {"1": "Ash 6:00, Elm 21:00"}
    found = typed("Train,Ash,Elm / 1,06:00,19:30 / 3,18:00,08:30")
    assert found.trains == {"1": "Ash 6:00, Elm 19:30"}
    assert "go back" in found.log.left_out["3"]
    assert "table's order: 1 (t.csv cell B2), 3 (t.csv cell B3)" in found.log.doubts[0].worded(6)


def test_a_cross_beside_ticks_says_no(typed):
    text = "Train,Mon-Fri,Sat,Ash,Birch,Cedar / 1,✓,x,8:00,8:10,8:22 / 3,x,✓,14:30,14:40,14:52"
    assert typed(text, date=MONDAY).trains == {"1": ONE}


@pytest.mark.parametrize(
    ("second", "rows", "doubt"),
    [
        ("South", "Station,1 / Cedar,8:25 / Elm,8:40", "parts of one: 1 (t.xlsx sheet 'Option 1' cell B4 and"),
        ("Option 2", "Station,5 / Ash,9:00 / Cedar,9:22", "under 'Option 1', 'Option 2' run the same way"),
        ("03.03", "Station,5 / Ash,9:00 / Cedar,9:22", "under 'Option 1', '03.03' run the same way"),
        ("Page 2", "Station,5 / Ash,9:00 / Cedar,9:22", ""),
        ("Up", "Station,1 / Cedar,8:25 / Birch,8:40", ""),
    ],
)
def test_sheets_that_may_not_add_up_are_doubted(tmp_path, second, rows, doubt):
    sheets = {title: [r.split(",") for r in text.split(" / ")] for title, text in (("Option 1", WEEK), (second, rows))}
    doubts = [found.worded(6) for found in read(write_book(tmp_path / "t.xlsx", sheets)).log.doubts]
    assert [doubt in found for found in doubts] == [True] * bool(doubt)


def test_a_sheet_may_name_its_one_train(tmp_path):
    rows = [["Station", "Time"], ["Ash", "8:00"], ["Birch", "8:10"], ["Cedar", "8:22"]]
    assert list(read(write_book(tmp_path / "t.xlsx", {"101": rows, "Train 103": rows})).trains) == ["101", "103"]


def test_a_sheet_with_times_and_no_timetable_is_refused(tmp_path):
    sheets = {"Trains": [line.split(",") for line in WEEK.split(" / ")], "Shifts": [["6:00"], ["14:00"]]}
    path = write_book(tmp_path / "t.xlsx", sheets)
    with pytest.raises(railnet.InputError, match=r"sheet 'Shifts' cells A1:A2 .*--ignore 'Shifts!A1:A2'"):
        read(path)
    assert "Shifts" in read(path, ignore=["shifts"]).unused
    assert read(path, ignore=["Shifts!A1:A2"]).trains == {"1": ONE}


def test_a_guessed_encoding_is_named(write):
    path = write("역,1\n새터,8:00\n가람,8:10\n", encoding="cp949")
    assert "--encoding" in read(path).log.doubts[0].sentence
    assert read(path, encoding="cp949").trains == {"1": "새터 8:00, 가람 8:10"}


def test_zips_are_unpacked(tmp_path):
    feed = write_feed(tmp_path / "feed", {"1": "A 8:00, B 8:10"}, {"A": (0, 0), "B": (10, 0)})
    with zipfile.ZipFile(tmp_path / "rail.zip", "w") as inner:
        for file in feed.iterdir():
            inner.write(file, file.name)
    with zipfile.ZipFile(tmp_path / "public.zip", "w") as outer:
        outer.write(tmp_path / "rail.zip", "data/rail.zip")
    assert list(read(tmp_path / "public.zip").trains) == ["1"]
    with zipfile.ZipFile(tmp_path / "tables.zip", "w") as tables:
        for name, text in (("weekdays/down.csv", WEEK), ("saturdays/down.csv", END)):
            tables.writestr(name, text.replace(" / ", "\n"))
    assert read(tmp_path / "tables.zip", SATURDAY).trains == {"3": THREE}


@pytest.mark.parametrize(
    "text",
    [
        "Station,Day,9 / Ash,1,18:00 / Birch,1,20:00 / Cedar,2,9:30",
        "Station,9,Day / Ash,18:00, / Birch,20:00, / Cedar,9:30,+1",
        "Station,Day,9 / Cedar,Tue,9:30 / Birch,Mon,20:00 / Ash,Mon,18:00",
        "Train,Ash,Birch,Cedar / 9,18:00,20:00,9:30 / Day,0,0,1",
        "Station,9,,,11,, / ,Day,Arr,Dep,Day,Arr,Dep / Ash,Mon,,18:00,Fri,,17:00 / "
        "Birch,Mon,20:00,20:00,Fri,19:00,19:05 / Cedar,Tue,9:30,,Sat,8:00,",
    ],
)
def test_days_beside_a_trains_times_carry_it_through_a_long_night(typed, text):
    outcome = typed(text, date=MONDAY)
    assert outcome.trains == {"9": "Ash 18:00, Birch 20:00, Cedar 33:30"}
    assert not outcome.log.doubts


def test_days_of_a_month_are_not_taken_silently_for_weekdays(typed):
    found = typed("Train;Dates;Ash;Elm / 1;2, 4, 6;8:00;8:10 / 3;1, 3;9:00;9:10", date=MONDAY)
    assert "days of the week, with Monday as 1: t.csv cell B1" in found.log.doubts[0].worded(3)


def test_a_table_without_an_afternoon_is_said_to_be_the_mornings(typed):
    assert any("all are the morning's" in line for line in typed("Station,1 / Ash,6:10 / Elm,6:20").log.assumptions)


@pytest.mark.parametrize(
    "text",
    [
        "Train,Days of run,Ash,Elm / 1,Sun,8:00,8:10 / 3,-do-,9:00,9:10 / 5,Sat,9:30,9:40",
        "Train;operating_dates;Ash;Elm / 1;['2026-03-08'];8:00;8:10 / 3;['2026-03-07', '2026-03-08'];9:00;9:10 / "
        "5;['2026-03-07'];9:30;9:40",
        "Samstag / Zug;5 / Ash;9:30 / Elm;9:40 / Sonn- und Feiertage / Zug;1;3 / Ash;8:00;9:00 / Elm;8:10;9:10",
        "Train,1,3 / ,A.M.,A.M. / Lv. Ash,8.00,9.00 / Ar. Elm,8.10,9.10 / ,A.M.,A.M.",
        "Station,1,3 / Ash,8:00,9:00 / Elm,8:10,9:10 / Forms next service at,8:30,9:30",
        "Train,Station,WTT Arr,WTT Dep / 1,Ash,,0800 / 1,Elm,0810, / ,Total journey time,0010, / 3,Ash,,0900 / "
        "3,Elm,0910,",
        "Lördag / Tåg;Ash;Elm / 5;7.00;7.10 / Söndag / 1;8.00;8.10 / 3;9.00;9.10",
        "Train,Days,Ash,Elm / 1,①-⑤⑦,8:00,8:10 / 3,5-71,9:00,9:10 / 5,12-456,9:30,9:40",
        "平日 / 車次,Ash,Elm / 5,7:00,7:10 / 假日 / 1,8:00,8:10 / 3,9:00,9:10",
        "Trein,1,3 / Ash V,8u00,9u00 / Elm A,8u10,9u10",
        'Station,1,3 / Ash,8.00 am,9.00 am / Elm,"8.10 ""","9.10 """',
        "Du lundi au vendredi / Gare;5 / Ash;7h00 / Elm;7h10 / Le dimanche / Gare;1;3 / Ash;8h00;9h00 / Elm;8h10;9h10",
        "Train;Jours;Ash;Elm / 1;fin de semaine;8:00;8:10 / 3;Dim;9:00;9:10 / 5;en semaine;9:30;9:40",
        "Station,1,3 / Ash,8.00,9.00 / Elm,8.10,9.10 / Correct as of,12.03.2026,14.30",
        "Effective 5 January 2026 / Train,,1,3 / Ash,dep,8:00,9:00 / Elm,arr,8:10,9:10",
    ],
)
def test_forms_of_a_sunday(typed, text):
    found = typed(text, date="2026-03-08")
    assert (found.trains, found.log.doubts) == ({"1": "Ash 8:00, Elm 8:10", "3": "Ash 9:00, Elm 9:10"}, [])


def test_a_day_without_trains_comes_with_the_doubts_that_may_explain_it(typed):
    with pytest.raises(railnet.InputError, match=r"(?s)no train runs.*cell A5"):
        typed(f"Saturdays / Train,5 / Ash,9:30 / Elm,9:40 / Sundays without fail / {PLAIN}", date="2026-03-08")


def test_a_code_in_a_sheets_name_gives_days_beside_a_sure_one(tmp_path):
    def book(*titles):
        sheets = {title: [["Train", "Ash", "Elm"], [n, f"{n}:00", f"{n}:10"]] for n, title in enumerate(titles, 8)}
        return list(read(write_book(tmp_path / "t.xlsx", sheets), MONDAY).trains)

    assert book("Down SX", "Down SO") == book("plan_mo-fr", "plan_sa", "plan_so") == ["8"]
    assert book("Line NO", "Line SO") == ["8", "9"]


def test_h_after_some_times_is_half_a_minute(typed):
    for times, seconds in (("0800,0807H,0820", 30), ("0800H,0807H,0820H", 0)):
        assert typed(f"Train,Ash,Elm,Oak / 1,{times}").trips[0].calls[1].arrival % 60 == seconds


def test_coordinates_beside_the_calls_show_a_station_far_away(write):
    rows = ["1,Ash,8:00,50.0,8", "1,Elm,8:10,50.1,8", "3,Ash,9:00,50.0,8", "3,Elm,9:10,50.1,9", "3,Oak,9:20,57,8"]
    imported = railnet.import_network(write("\n".join(["Train,Station,Time,Lat,Lon", *rows]), "t.csv"))
    assert imported.network.stations["lat"].tolist() == [50.0, 50.1]
    assert "km from Elm to Oak" in imported.left_out["3"]
    assert any("E5" in doubt for doubt in imported.doubts)


def test_a_train_in_bare_figures_under_a_title_is_no_header(typed):
    text = (
        "Mon-Fri / Train,Ash,Birch,Cedar / 5,0700,0710,0722 / Saturday / 1,0800,0810,0822 / Sunday / 7,0900,0910,0922"
    )
    assert typed(text, date=SATURDAY).trains == {"1": ONE}


def test_a_range_of_days_may_have_more_days_after_it(typed):
    assert list(typed("Train,Days,Ash,Elm / 1,1-57,8:00,8:10 / 3,12-45,9:00,9:10", date="2026-03-04").trains) == ["1"]


def test_trains_for_holidays_alone_are_doubted(typed):
    (found,) = typed("Train,Days,Ash,Elm / 1,Mon-Fri,8:00,8:10 / 3,Holidays,9:00,9:10").log.doubts
    assert "'Holidays' were taken to run on no day" in found.worded(3)


def test_a_zip_may_hold_a_zip_of_tables_for_each_day(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as outer:
        for name, hour in (("weekday", 8), ("saturday", 9)):
            with outer.open(f"{name}.zip", "w") as file, zipfile.ZipFile(file, "w") as inner:
                inner.writestr("t.csv", f"Train,Ash,Elm\n{hour},{hour}:00,{hour}:10\n")
    assert list(read(tmp_path / "all.zip", SATURDAY).trains) == ["9"]


def test_distances_may_be_headed_below_the_corner(typed):
    found = typed("Train Number,,1,3 / km,,, / 0,Ash,8:00,9:00 / 12,Elm,8:10,9:10")
    assert [call.km for call in found.trips[0].calls] == [0, 12]


def test_a_word_with_no_call_under_it_names_no_train(typed):
    assert "'Zebra'" in typed("Train,Station,Time / 1,Ash,8:00 / 1,Elm,8:10 / Zebra,, / Last updated,9:15,").unused
