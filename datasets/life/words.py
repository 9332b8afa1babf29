"""The words that people use for lives, in headers and cells. `vocabulary` puts them together."""

from ..tables.words import MEASURES, UNITS, stems, word_set

# The status of a unit

FAILED = word_set("""
    f fail fails failed failure failing dead death died event broken broke breakdown exact observed
    uncensored not_censored non_censored ausfall ausgefallen defekt defaillance panne fallo falla
    falha guasto отказ خرابی شکست خراب 失效 故障
""")
IN_SERVICE = word_set("""
    alive running still_running working operating in_service in_use active ongoing in_betrieb
    en_service en_servicio работает
""")
CENSORED = IN_SERVICE | word_set("""
    s c + rc cens censor censored censoring right right_censored rightcensored susp suspend
    suspended suspension survived survivor surviving ok pass passed removed withdrawn unfailed
    not_failed no_failure no_event runout run_out zensiert intakt censure censuree censurado
    suspendu censurato durchlaufer no_break unbroken did_not_fail
    سانسور سانسور_شده 打ち切り 删失 截尾
""")
STILL_RUNNING = (CENSORED - word_set("removed withdrawn suspended")) | {"open"}
WITHDRAWN = word_set("""
    removed withdrawn retired scrapped replaced decommissioned pulled sold lost preventive
    preventive_replacement entfernt ausgebaut retire retirado
""")
LEFT = word_set("l lc left left_censored leftcensored left_censoring")
BETWEEN = word_set("i ic interval interval_censored intervalcensored interval_censoring")
TRUE = word_set("1 true t yes y ja oui si wahr vrai بله")
YES_OR_NO = TRUE | word_set("0 false f no n nein non falsch faux خیر")
STATUSES = FAILED | CENSORED | LEFT | BETWEEN
NOT_FAILED = WITHDRAWN - {"replaced"}
EVERYDAY = word_set("left right active")
"""Statuses that are as likely to be labels."""

# Times

LIFETIME = word_set("""
    time times lifetime lifetimes life duration durations ttf tbf futime runtime zeit dauer
    lebensdauer laufzeit ausfallzeit temps duree tiempo tempo время наработка زمان عمر
    时间 寿命 時間 tstop
""")
TIME = LIFETIME | (UNITS.keys() - {"s", "h", "d"}) | {"mileage"}
AGE = word_set("age alter edad idade eta возраст سن 年龄")
VAGUE = word_set("x y value values data strength stress obs observation")
MAYBE_TIME = AGE | VAGUE | word_set("readout t xi ti x_i t_i")
TIMED = stems("time_ zeit_ dauer_ stunden_")
INTERVAL = word_set("left lower start entry begin from time2 xl tl l last_inspected last_good")
TRUNCATION = stems("_trun")
LIMITS = {
    "entry": word_set("""
        entry enter entered ageentry entryage left_truncation left_truncated truncated_below tstart
        t_start t0 truncation_left delayed_entry late_entry study_entry eintrittsalter
    """),
    "truncated_above": word_set("truncated_above right_truncation right_truncated"),
    "last-good": word_set("last_inspected last_inspection last_good last_ok previous_inspection"),
    "lower": word_set("lower left xl l lo low lb"),
    "upper": word_set("upper right xr xu r u hi high ub"),
}
OF_LIMITS = word_set("age at of bound limit end endpoint interval censoring")

# Numbers of units

COUNT = word_set("""
    count counts n freq frequency quantity qty weight weights units unit_count multiplicity pcs
    group_size anzahl stuckzahl nombre cantidad quantidade quantite количество تعداد 数量
""")
NUMBER = word_set("n no num number count qty quantity")
MANY = NUMBER | {"of", "units"}
THINGS = word_set("in group state items specimens samples parts pieces devices observations")
REMOVED = word_set(
    "r ri r_i removed removal removals withdrawn withdrawals entfernt entnommen حذف حذف_شده"
)
FAILURES = word_set(
    "failures deaths events ausfalle defaillances pannes fallos fallas falhas отказы"
)
AT_RISK = word_set("at_risk atrisk risk risk_set sample_size on_test entering exposed a_risque")
INSPECTED = word_set("inspected examined tested checked gepruft inspectes inspeccionados")
SPARED = word_set("""
    surviving survivors survived remaining alive unfailed not_failed still_running passed pass ok
    good sound intact intakt
""")
COUNTING = stems("""
    count_ _qty quantit freq _size anzahl menge cantidad (number|n[or]|num\\w*).(of|de|di|in|per)_
    ^(n|units|pcs|pieces)_
""")
SHIPPED = stems("ship sold sale deliver produc built install geliefert verkauf vend envi 出荷 销")
SAYS_FAILED = (FAILED - {"f"}) | word_set("delta δ e event_observed observed_event")
SAYS_CENSORED = word_set("""
    censored right_censored suspended suspension survived alive running zensiert censurado runout
    run_out still_running not_failed سانسور_شده
""")
STATUS = word_set("""
    status state cens censor censoring censored indicator flag outcome result event fail failed
    failure suspended suspension zustand etat statut estado stato fustat статус состояние وضعیت 状态
    状態 cnsr exclude excluded valid
""")
FLAG = word_set("is has was flag bool boolean indicator yn unit occurred")

# Columns that play no part

REMARKS = word_set("""
    comment comments note notes remark remarks description details memo bemerkung bemerkungen
    kommentar notiz anmerkung commentaire commentaires remarque remarques comentario comentarios
    observaciones observacoes nota notas opmerking uwagi комментарий примечание توضیحات ملاحظات
    备注 備考
""")
ASSETS = word_set("""
    id serial sn unit asset system machine equipment vehicle truck engine pump vin maschine maquina
""")
IDS = ASSETS | word_set("""
    i j ids index idx row rank item sample specimen name subject patient tag device nummer numero
    serie номер شماره 编号 序号 番号
""")
SERIAL = stems("_seri[ae] \\wnumm?ero?_ \\wnummer_ \\sn[or]$")
GROUPS = (MEASURES - {"stress"}) | word_set("""
    part batch lot group subset operator site rig station chamber position supplier vendor model
    line shift lab location pressure current force torque sex gender treatment arm unnamed source
    design type material plant factory region country city manufacturer customer product firmware
    brand make alloy grade version gruppe charge lieferant hersteller standort groupe fournisseur
    grupo lote technician inspector stand bench oven proveedor группа партия گروه
""")
MODES = word_set("mode modes cause reason mechanism ursache ausfallart causa modo")
KINDS = word_set("type code description tipo art")

# What happened on a date

DATE_SIDES = {
    "entry": stems("_entry _entered enrol first.seen eintritt"),
    "last-seen": stems("""
        (last|latest|letzte|derniere?|ultim[oa]).(?!fail|repair) censor suspen inspe[ck] _checked
        _visit _seen _as.of_ pruf revisi
    """),
    "failure": stems("fail death died broke ausfall defaill panne fall[oa] falha guast отказ 故障"),
    "end": stems("""
        _end_ _ende_ _stop retire remov replac return decommiss scrap out.of.service _exit ausbau
        stilll?eg ausserbetrieb _fin_ retrait retiro _baja_ claim
    """),
    "start": stems("""
        start begin install in.?service commission _ship _sale sold purchas manufactur _mfg build
        built produc deliver birth inbetrieb einbau debut en.servic inicio instala _alta_ установ
    """),
}
