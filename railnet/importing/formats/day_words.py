"""The words in which timetables give running days, as patterns for text in lower case. Monday is 1."""

from railnet.importing.formats.days import MONTH

# These mean their days wherever they stand.
WORDS = {
    "1234567": "daily|dly|every ?day|all days|täglich|tgl|tous les jours|diario|dagelijks|dagligen|daglig|giornaliero"
    "|codziennie|每日|每天|毎日|天天|매일",
    "12345": "week ?days?|wkdy?s?|work(?:ing )?days?|laborables?|dias úteis|vardagar?|hverdager?|werkdagen|工作日|平日"
    "|평일|(?<!de )semaine|ma ?(?:-|t/m) ?vr|lmxjv|l ?- ?v",
    "123456": "werktags?|ferial[ei]",
    "67": "week-?ends?|wknds?|wochenende|fin(?:es|s)? de sema(?:na|ine)|[周週]末|双休日|土休日|土日祝?|주말",
    "1": "mon(?:days?)?|montags?|lundis?|lunes|lunedì|segunda-feira|maandag|m[åa]ndag(?:ar|er?)?|月曜日?|월요일",
    "2": "tues?(?:days?)?|dienstags?|mardis?|martes|martedì|terça-feira|dinsdag|tir?sdag(?:ar|er?)?|火曜日?|화요일",
    "3": "wed(?:s|nesdays?)?|mittwochs?|mercredis?|miércoles|mercoledì|quarta-feira|woensdag|onsdag(?:ar|er?)?|水曜日?"
    "|수요일",
    "4": "thu(?:rs?)?(?:days?)?|donnerstags?|jeudis?|jueves|giovedì|quinta-feira|donderdag|torsdag(?:ar|er?)?|木曜日?"
    "|목요일",
    "5": "fri(?:days?)?|freitags?|vendredis?|viernes|venerdì|sexta-feira|vrijdag|fredag(?:ar|er?)?|金曜日?|금요일",
    "6": "sat(?:urdays?)?|samstags?|samedis?|s[áa]bados?|sabato|zaterdag|l[öø]rdag(?:ar|er?)?|土曜日?|토요일",
    "7": "sun(?:days?)?|sonntags?|sonn|dimanches?|domingos?|domenica|festiv[io]|zondag|s[öø]ndag(?:ar|er?)?"
    "|日曜日?|休日|일요일",
}
# These mean days only where nothing else stands beside them.
SHORT_WORDS = {
    "1": "mo|mån|man(?=-)|m|lun|lu",
    "2": "tu|tis|tir|di|t",
    "3": "we|ons|mi|wo|w|mer|mié",
    "4": "th|tors|do|jeu|jue|gio",
    "5": "fr|fre|vr|f|ven|vie|ve",
    "6": "sa|l[öø]r|za|sam|s[aá]b",
    "7": "su|s[öø]n|so|zo|dim|dom",
}
CHARACTERS = dict(zip("一二三四五六日天月火水木金土", "12345677123456", strict=True))
# A week's first letters, in English, German, Spanish and French.
INITIALS = ("mtwtfss", "mdmdfss", "lmxjvsd", "lmmjvsd")
TO = "to|through|thru|till|until|bis|au|à|a|t/m|至|到|[~–—-]"
HOLIDAYS = (
    "(?:public |bank |legal )?hol(?:iday)?s|holiday|feiertag[se]?|(?:jours )?fériés|fêtes|festivos|节假日|假日|祝日?"
)
FILLERS = (
    "only|and|also|runs?|operates?|operating|running|services?|on(?: a)?|for|every|valid|nur|und|et|du|le|en|y|星期"
    "|礼拜|禮拜|每?[周週]|逢|开行|運転|及|和"
)
EXCEPT = (
    "except(?:ing)?|excl(?:ud(?:ing|es))?|exc?|(?:but |does |will |do )?not(?: (?:run(?:ning)?|operate))?|but"
    "|(?:does|wo|do)n['’]?t (?:run|operate)|never(?: runs)?|other than|apart from|cancell?ed|suspended"
    "|no(?: services?| trains?)?|außer|ausser|nicht|sauf|excepto|eccetto|escluso|behalve|除"
)
EXCEPTED = "excepted|excluded|cancell?ed|suspended|no service|nicht|除外|停运|停駛|運休"
DATE = (
    r"\d{4}(?:[-/.年]\d\d?[-/.月]\d\d?日?|\d{4})(?: 00:00:00)?|\d\d?[-/.]\d\d?[-/.]\d{4}"
    rf"|(?:\d\d?(?:st|nd|rd|th|\.)?[ -]?{MONTH}[a-z]*\.?|{MONTH}[a-z]*\.? \d\d?(?:st|nd|rd|th)?\b)(?:,?[ -]\d{{4}})?"
)


def word(pattern: str) -> str:
    """Whole words in an alphabet, and anywhere in a script without spaces."""
    return rf"(?:(?<![a-zà-ÿ])|(?![a-zà-ÿ]))(?:{pattern})(?:(?![a-zà-ÿ])|(?<![a-zà-ÿ]))"
