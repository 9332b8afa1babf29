"""The words that people use in headers and cells. `vocabulary` says what they amount to."""

import re
import unicodedata


def fold(text: str) -> str:
    """In lower case, without accents, and with one form of the letters that have two."""
    text = unicodedata.normalize("NFKD", text.replace("ي", "ی").replace("ك", "ک"))
    return "".join(c for c in text if not unicodedata.combining(c)).casefold()


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in fold(text).split())


def _stems(text: str) -> re.Pattern[str]:
    """Finds any of them within a word, as in a compound. A _ stands for a word's edge."""
    return re.compile("|".join(stem.replace("_", r"\b") for stem in fold(text).split()))


# The status of a unit

FAILED = _words("""
    f fail fails failed failure failing dead death died event broken broke breakdown exact observed
    uncensored not_censored non_censored ausfall ausgefallen defekt defaillance panne fallo falla
    falha guasto отказ خرابی شکست خراب 失效 故障
""")
CENSORED = _words("""
    s c + rc cens censor censored censoring right right_censored rightcensored susp suspend
    suspended suspension survived survivor surviving alive running still_running working operating
    in_service ok pass passed removed withdrawn unfailed not_failed no_failure no_event runout
    run_out zensiert intakt in_betrieb censure censuree en_service censurado en_servicio suspendu
    censurato работает سانسور سانسور_شده 打ち切り 删失 截尾
""")
STILL_RUNNING = (CENSORED - _words("removed withdrawn suspended")) | _words("active ongoing open")
WITHDRAWN = _words("""
    removed withdrawn retired scrapped replaced decommissioned pulled sold lost preventive
    preventive_replacement entfernt ausgebaut retire retirado
""")
IN_SERVICE = _words("""
    alive running still_running working operating in_service active ongoing in_betrieb en_service
    en_servicio работает
""")
TRUE = _words("1 true t yes y ja oui si wahr vrai بله")
FALSE = _words("0 false f no n nein non falsch faux خیر")
OTHER_CENSORING = _words("""
    l lc left left_censored leftcensored left_censoring i ic interval interval_censored
    intervalcensored interval_censoring
""")
MISSING = _words("na nan n_a null none")
BLANK = frozenset(["", "na", "nan", "nat", "n/a", "n.a.", "#n/a", "null", "none"]) | frozenset(
    ["*", "-", "--", "?", "\u2013", "\u2014"]
)

# Times and their units

UNIT_NAMES = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds sekunden",
        "minutes": "min mins minute minutes minuten minutos",
        "hours": "h hr hrs hour hours stunden betriebsstunden heures horas часы ساعت 小时",
        "days": "d day days tage jours dias giorni дни روز",
        "weeks": "week weeks wochen semaines semanas",
        "months": "month months monate mois meses",
        "years": "year years yrs jahre ans anos anni",
        "cycles": "cycle cycles zyklen ciclos cicli циклы",
        "km": "km kilometres kilometers",
        "miles": "mile miles",
    }.items()
    for word in _words(words)
}
UNITS = frozenset(UNIT_NAMES)
SCALED = _words("k x per log ln thousand thousands hundreds million millions kilo mega")
LIFETIME = _words("""
    time times lifetime lifetimes life duration durations ttf tbf futime runtime zeit dauer
    lebensdauer laufzeit ausfallzeit temps duree tiempo tempo время наработка زمان عمر
    时间 寿命 時間
""")
TIME = (UNITS - {"s", "h", "d"}) | LIFETIME | {"mileage"}
AGE = _words("age alter edad idade eta возраст سن 年龄")
VAGUE = _words("x y value values data strength stress obs observation")
MAYBE_TIME = AGE | VAGUE | _words("t xi ti x_i t_i")
TIMED = _stems("time_ zeit_ dauer_ stunden_")
INTERVAL = _words("""
    left lower start entry begin from time2 xl tl l last_inspected last_inspection last_good
    truncation truncated
""")
ENTRY = _words("""
    entry enter entered ageentry entryage left_truncation left_truncated truncated_below
    truncation_left delayed_entry late_entry study_entry eintrittsalter
""")
TRUNCATED_ABOVE = _words("truncated_above right_truncation truncation_right right_truncated")
LOWER, UPPER = _words("lower left xl l lo low lb"), _words("upper right xr xu r u hi high ub")
LAST_GOOD = _words("last_inspected last_inspection last_good last_ok previous_inspection")
LIMITS = _words("age at of bound limit end endpoint interval censoring")

# Numbers of units

COUNT = _words("""
    count counts n freq frequency quantity qty weight weights number_in_state number_of_units units
    n_units num_units no_of_units unit_count multiplicity anzahl nombre cantidad quantidade quantite
    количество تعداد 数量
""")
REMOVED = _words(
    "r ri r_i removed removal removals withdrawn withdrawals entfernt entnommen حذف حذف_شده"
)
MANY = _words("n no num number count of units")
FAILURES = _words("failures deaths events ausfalle defaillances pannes fallos fallas falhas отказы")
AT_RISK = _words("at_risk atrisk risk risk_set sample_size on_test entering exposed a_risque")
INSPECTED = _words("inspected examined tested checked gepruft inspectes inspeccionados")
SPARED = _words("""
    surviving survivors survived remaining alive unfailed not_failed still_running passed pass ok
    good sound intact intakt
""")
COUNTING = _stems(
    "count_ _qty quantit freq _size anzahl menge cantidad (number|n[or]|num\\w*).(of|de|di)_"
)
SHIPPED = _stems("ship sold sale deliver produc built install geliefert verkauf vend envi 出荷 销")
SAYS_FAILED = (FAILED - {"f"}) | _words("delta δ e event_observed observed_event")
SAYS_CENSORED = _words("""
    censored right_censored suspended suspension survived alive running zensiert censurado runout
    still_running not_failed سانسور_شده
""")
STATUS = _words("""
    status state cens censor censoring censored indicator flag outcome result event fail failed
    failure suspended suspension zustand etat statut estado stato fustat статус состояние وضعیت 状态
    状態
""")
FLAG = _words("is has was flag bool boolean indicator yn")

# Columns that play no part

REMARKS = _words("""
    comment comments note notes remark remarks description details memo bemerkung bemerkungen
    kommentar notiz anmerkung commentaire commentaires remarque remarques comentario comentarios
    observaciones observacoes nota notas opmerking uwagi комментарий примечание توضیحات ملاحظات
    备注 備考
""")
IDS = _words("""
    i j id ids index idx row no nr serial sn unit item sample specimen name asset subject patient
    vin tag system device nummer seriennummer numero serie номер شماره 编号 序号 番号 №
""")
SERIAL = _stems("_seri[ae] \\wnumm?ero?_")
GROUPS = _words("""
    part batch lot group operator site rig station chamber position supplier vendor model machine
    line shift lab location temp temperature voltage kv load humidity pressure sex gender treatment
    arm unnamed source design material plant factory region manufacturer customer product volts
    celsius kelvin cost price gruppe temperatur temperatura spannung lieferant hersteller standort
    groupe tension fournisseur grupo lote voltaje proveedor группа партия температура напряжение
    گروه دما ولتاژ 温度 电压 電圧
""")
MODES = _words("mode modes cause reason mechanism ursache ausfallart causa modo")
TOTALS = _words("""
    total totals subtotal sub_total grand_total sum overall summe gesamt insgesamt gesamtsumme
    zwischensumme somme totale totaal suma soma razem totalt toplam итого всего сумма جمع مجموع
    جمع_کل 合计 总计 合計 小計 합계 average mean avg median mittelwert moyenne promedio
""")

# Dates

DATED = _stems("_date datum _dt_ fecha _data.d[aeio]_ timestamp дата تاریخ 日期 日付 _on$")
YEARLY = _stems("year _yr jahr annee _anos?_ _ann[oi]_ _jaar _rok_ _год سال 年 vintage")
CALENDAR = _stems("install manufactur _mfg build built produc model ship purchas calendar birth")
DATE_SIDES = {
    "entry": _stems("_entry _entered enrol first.seen eintritt"),
    "last-seen": _stems("last.(seen|observ|contact|known|follow) censor suspen"),
    "failure": _stems(
        "fail death died broke ausfall defaill panne fall[oa] falha guast отказ 故障"
    ),
    "end": _stems("""
        _end_ _ende_ _stop retire remov replac return decommiss scrap out.of.service _exit ausbau
        stilll?eg ausserbetrieb _fin_ retrait retiro _baja_ claim
    """),
    "start": _stems("""
        start begin install in.?service commission _ship _sale sold purchas manufactur _mfg build
        built produc deliver birth inbetrieb einbau debut en.servic inicio instala _alta_ установ
    """),
}
DATE_FILLERS = _words("st nd rd th of de del \u0433 mon tue wed thu fri sat sun t") | _words(
    "monday tuesday wednesday thursday friday saturday sunday"
)
PERIODS = _words("month months m week wk w kw cw period p year y day monat mois mes woche semana")
MONTHS = [
    _words(names)
    for names in (
        "january januar janner janvier enero gennaio janeiro januari январь января",
        "february februar fevrier febrero febbraio fevereiro februari февраль февраля",
        "march marz maerz mrz mars marzo marco maart mrt март марта",
        "april avril abril aprile апрель апреля",
        "may mai mayo maggio maio mei май мая",
        "june juni juin junio giugno junho июнь июня",
        "july juli juillet julio luglio julho июль июля",
        "august aout agosto augustus август августа",
        "september septembre septiembre settembre setembro сентябрь сентября",
        "october oktober octobre octubre ottobre outubro октябрь октября",
        "november novembre noviembre novembro ноябрь ноября",
        "december dezember decembre diciembre dicembre dezembro декабрь декабря",
    )
]
