"""The words that people use in logs of repairs, in headers and cells."""

from ..life.words import ASSETS
from ..tables.words import stems, word_set

# Headers

SYSTEMS = (ASSETS - {"id"}) | word_set("""
    systems machines assets equip equipments units aircraft plane airplane tail bus car locomotive
    turbine compressor transformer generator tag device plate registration rig fleet_number patient
    subject sys functional_location anlage gerat fahrzeug equipement equipo vehiculo activo
""")
WEAK_SYSTEMS = word_set("id i item name no number nr")
ABOUT_A_SYSTEM = word_set("""
    type class category model make group kind status state family site location owner description
    size criticality
""")
ORDERS = word_set("order wo ticket job notification request auftrag invoice claim")
COSTS = stems("_costs?_ _price _amount _spend _expens kosten _couts?_ _cost[eo]_ _custo _usd _eur_")
DURATIONS = stems(
    "down.?time _down_ labou?r _man.?h outage _m?ttr_ to.repair repair.(h|dur) worked"
)
METERS = word_set("odometer odo meter mileage reading smu runtime kilometerstand")
GAPS = stems("between _m?tbf_ _gaps?_ inter.?arrival inter.?failure since.(the.)?(last|prev)")
SINCE = word_set("since previous last_inspected last_inspection previous_inspection lower")
STARTS = word_set("start begin from entry tstart t0 tl beginn")
STOPS = word_set("stop end to until tstop tr ende current censoring censor retirement")
COUNTS = word_set("repairs replacements breakdowns recurrences")
EVENTS = word_set("event type status kind action activity category class code state censor c art")

IN_SERVICE = stems("install in.?service commission start.?up inbetrieb en.servic instala einbau")
ACQUIRED = stems("purchas acqui deliver _ship _sale built _build manufactur _mfg birth")
RETIREMENT = stems("retire scrap decommiss out.of.service dispos stilll?eg ausserbetrieb _baja_")
LAST_SEEN = stems("_as.of_ observ last.seen censor")
HAPPENED = stems("fail break fault occur report _open raise creat request start ausfall panne")

# Cells

REPAIR = word_set("""
    repair repairs repaired failure failures fail failed fault breakdown corrective cm emergency em
    reactive unplanned unscheduled replacement replaced recurrence event reparatur ausfall storung
    panne reparation reparacion correctivo correctif falla averia
""")
END = word_set("""
    end ended censor censored censoring suspended suspension running survived current eoh
    last_seen in_service ende fin zensiert
""")
RETIRED = word_set("retired retirement scrapped sold decommissioned disposed written_off")
NEW = word_set("""
    install installed installation commissioned commissioning start started startup new delivered
    inbetriebnahme
""")
PLANNED = word_set("""
    pm pdm preventive preventative predictive planned scheduled routine inspection calibration
    lubrication wartung inspektion preventif preventivo
""")
CANCELLED = word_set("cancelled canceled void voided rejected duplicate")
REPAIR_LETTERS, END_LETTERS = word_set("f r"), word_set("s c e")
