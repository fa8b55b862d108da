"""What a column's name, or a label, suggests. A name only ever lowers the evidence that the values must give."""

import re

from riqite_cli.reading.cells import folded
from riqite_cli.reading.vocabulary import as_answer, unnumbered

_STEM = 6
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")


def words(name: str) -> list[str]:
    """The words of a name in snake_case or camelCase, or of a phrase. Digits are dropped."""
    return [folded(word) for word in _WORD.findall(name)]


def _any_word(pattern: str, name: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def _whole_name(pattern: str, name: str) -> bool:
    """Whether the name matches once its words are run together."""
    return re.fullmatch(pattern, "".join(words(name))) is not None


_NUMBER = "(id|ident|identifier|no|nr|num|number|nummer|code|key|name)"
_PERSON = (
    "(u?subj(ect)?|pat(ient|iente)?|paciente|pt|participant|person|respondent|record|proband|teilnehmer|individual|"
    "student|pupil|child|user|customer|case|animal|mouse|unit|study|p|"
    "visitor|subscriber|player|employee|kunde|nutzer|benutzer|usuario|utilisateur)"
)
# What experiment platforms call the number of a user. Without "id", some of these are traits.
_USER_NUMBER = "(account|member|client|device|cookie|anonymous|anon|distinct|userpseudo)id|uid|uuid|guid"
_PLACE = (
    "(cluster|village|school|class(room)?|clinic|hospital|practice|site|cent(er|re|ro)|ward|household|hh|family|"
    "community|district|region|county|state|country|city|town|facility|team|store|branch|litter|cage|psu|zone|area|"
    "cohort|dorf|schule|klinik|zentrum|praxis|escuela|aldea|école|ecole)s?"
)
_PARAMETER = "param(cd|n|eter)?|(lb|vs|qs|eg)?test(cd)?|variable|measure|analyte|endpoint"
_VISIT = (
    "a?visit(num|n|e|a)?|week|wk|month|day|year|quarter|time(point)?|period|wave|session|round|occasion|event|"
    "follow(up)?|baseline|pre|post|phase|cycle|woche|monat|besuch|semana|semaine"
)
_DURATION = (
    r"(fu|surv|event|os|pfs)?time|days?|weeks?|months?|years?|hours?|surv(ival)?|duration|follow(up)?|tte|os|pfs|dfs|"
    "efs|rfs|aval|los|tage|monate|zeit|dauer|tiempo|d[ií]as|meses|temps|jours|mois|dur[ée]e"
)
_EVENT = (
    "(fu)?stat(us)?|events?|evt|dead|death|died|deceased|delta|fail(ed|ure)?|relapsed?|recurr(ed|ence)|churn(ed)?|progress(ed|ion)|observed|"
    "ereignis|tod|verstorben|evento|muerte|d[ée]c[èe]s"
)
_WHAT_FOLLOWED = (
    r"(is|has|study|trial|treatment)?(comp(?=fl)|compl(?=fl)|complete[dr]?s?|finished|pprot|pps?(?=fl)|perprotocol|"
    r"adheren(t|ce)|complie[dr]|complian(t|ce)|dropout|droppedout|withdr[ae]wn?|discontinued|responder|survived|died)"
    r"(study|trial|treatment|followup|week)?(fl|flag|yn)?"
)
_BAD_EVENT = (
    "(any|is|had|has)?(died|dead|death|dth|deceased|mortality|relapsed?|recurr(ed|ence)|infect(ed|ion)|"
    "readmi(tted|ssion)|(re)?hospitali[sz](ed|ation)|complications?|stroke|adverseevent|sae|verstorben|muerte|"
    "d[ée]c[èe]s)(at|by|within)?(d|days?|w|weeks?|m|months?|y|years?)?(fl|flag|yn)?"
)
_BESIDE_BLOCK = (
    f"rand(om(i[sz](ed|ation))?)?|perm(uted)?|alloc(ation)?|assign(ment)?|match(ing)?|twin|study|trial|group|index|"
    f"var(iable)?|fe|{_NUMBER}|{_PLACE}"
)
_COUNTED = (
    "users|visitors|people|persons|patients|participants|subjects|customers|units|respondents|students|accounts|"
    "recipients|nutzer|personen|usuarios|utilisateurs"
)
_COUNT = "n|nobs|num|number|count|cnt|freq|frequency|fweight|anzahl|häufigkeit|effectif|frecuencia"
_TIME_UNIT = "days?|weeks?|months?|years?|yrs|tage|wochen|monate|jahre|d[ií]as|semanas|meses|jours|semaines|mois"
_SHORT_TIME_UNIT = "hours?|hrs|minutes|mins?|seconds|secs?|ms"
_FOLLOW_UP = (
    r"(fu|surv|event|os|pfs|s|f|obs)?time|t|surv(ival)?|follow(up)?|fu|tte|os|pfs|dfs|efs|rfs|lifetime|tenure|zeit|"
    r"überleben\w*|tiempo|temps|survie|supervivencia"
)
_LENGTH_OF_TIME = "duration|dauer|dur[ée]e|duraci[oó]n|los|latency|wait(ing)?"
_DIFFERENCE = (
    "change|chg|diff(erence)?|delta|gain(ed)?|saved|net|rel(ative)?|vs|minus|resid(ual)?|log|ln|z|std|cent(e?red)|"
    "offset|shift|delay|late|early|ahead|error|reduction|increase|decrease|improvement"
)
_TRAIT = (
    r"sex|gender|(fe)?male|wom[ae]n|m[ae]n|girl|boy|geschlecht|sexo|sexe|age|old(er)?|elderly|race|white|black|hisp\w*|"
    r"asian|married|employed|insured|urban|rural|\w*smok\w*|diabet\w*|dm|hypertens\w*|htn|obese|obesity|ckd|copd|"
    r"asthma|hiv|pregnant|stage|grade|severe|risk|prior|previous|prev|pre|history|hx|baseline|bl|comorbid\w*|"
    "eligible|consent(ed)?|itt(fl)?|saf(fl)?|mobile|desktop|ios|android|new|returning|premium|paid|member"
)
_LEFT_OR_OPEN = r"lost|lt?fu|withdr\w+|drop(ped|out)?|moved|emigrated|ongoing"
_BESIDE_EVENT = "os|pfs|dfs|efs|rfs|vital|surv(ival)?|ind(icator)?|flag|fl|is|had|has|occurred|yn"


def is_person(name: str) -> bool:
    """Whether it names the number or code of one person, as "USUBJID" and "patient_id" do."""
    if "".join(words(name)) in ("p", "study", "studyname", "studycode", "case", "unit", "unitname"):
        return False
    return _whole_name(f"(unique)?({_PERSON}{_NUMBER}+|(id|nr)?{_PERSON}|id|mrn|{_USER_NUMBER})", name)


def is_identifier(name: str) -> bool:
    return is_person(name) or _any_word("id|identifier", name)


def is_place(name: str) -> bool:
    """Whether it names where people are found together, which may be a cluster or a stratum."""
    return _whole_name(f"(id|study|trial)?{_PLACE}{_NUMBER}?", name)


def is_stratum(name: str) -> bool:
    """Whether it names a stratum, block or pair. Beside "block" the other words must fit, as "heart" does not."""
    if _any_word("size|length|position|n", name):
        return False
    return _any_word(f"(rand)?(strat(a|um|e|ification)?|estrato|subclass|mset){_NUMBER}?|matched", name) or (
        _whole_name(f"({_BESIDE_BLOCK})*(block|bloc|bloque|schicht|pair)s?({_BESIDE_BLOCK})*", name)
    )


def is_about_treatment(name: str) -> bool:
    """Whether it names an arm, a dose or anything else that follows from the assignment."""
    return _any_word(
        r"arms?|armcd|actarm(cd)?|tre?a?t\w{0,5}|tx|rx|dos(e|age|is)|condition|cell|regimen|drug|kit|lot|sequence", name
    )


def is_occasion(text: str) -> bool:
    """Whether it names what tells a unit's rows apart in a long file."""
    return is_visit(text) or _any_word("param(cd)?", text)


def is_visit(text: str) -> bool:
    return _any_word(_VISIT, text)


def is_parameter(name: str) -> bool:
    """Whether it names the column that says what a row measures, as CDISC's PARAMCD and LBTESTCD do."""
    return _whole_name(f"({_PARAMETER})(code|name)?", name)


def is_study(name: str) -> bool:
    return _any_word("(sub)?study(id)?|trial|experiment|protocol", name)


def follows_treatment(name: str) -> bool:
    """Whether it names a flag for who completed, complied or survived, as "completed_school" does not."""
    return is_censoring(name) or _whole_name(_WHAT_FOLLOWED, name)


def is_duration(name: str) -> bool:
    """Whether it may name a length of time, as "days" and "survival" do."""
    return name == "_t" or (_any_word(_DURATION, name) and not _any_word("age|at|per|score|visit", name))


def is_time_to_event(name: str) -> bool:
    """Whether it plainly names a time that follow-up may cut short, as "os_months" and "days_to_relapse" do."""
    own = words(name)
    if not own or re.search(r"\d", name) or _any_word(_DIFFERENCE, name):
        return False
    is_time = [bool(re.fullmatch(f"{_FOLLOW_UP}|{_TIME_UNIT}", word)) for word in own]
    if is_time[0] and own[1:2] in (["to"], ["until"], ["till"], ["bis"], ["hasta"]):
        return True
    beside = f"{_EVENT}|{_SHORT_TIME_UNIT}|in|up|of|overall|total|free|obs"
    return any(is_time) and all(timed or re.fullmatch(beside, word) for word, timed in zip(own, is_time, strict=True))


def is_length_of_time(name: str) -> bool:
    """Whether it plainly names a duration, which can't be negative. "pain_week12" and "hours_saved" do not."""
    if name.casefold() == "t" or re.search(r"\d", name) or _any_word(f"{_DIFFERENCE}|at|per|score", name):
        return False
    is_units_alone = _whole_name(_SHORT_TIME_UNIT, name)
    return is_time_to_event(name) or is_units_alone or _any_word(f"{_LENGTH_OF_TIME}|time|survival", name)


def is_trait(name: str) -> bool:
    """Whether it names something that is commonly recorded before treatment, such as sex or smoking."""
    return _any_word(_TRAIT, name) or is_place(name) or is_stratum(name) or is_about_treatment(name)


def says_nothing(name: str) -> bool:
    """Whether it is a name such as "d", "V3" or "flag", which could stand for anything."""
    return _whole_name("[a-z]?|var|col(umn)?|flag|ind(icator)?", name)


def is_count(name: str) -> bool:
    """Whether it names a number of units, as "users", "n" and "Freq" do and "platelet_count" does not."""
    beside = f"{_COUNT}|total|unique|distinct|of|sample|size"
    return _whole_name(f"({beside})*({_COUNTED}|{_COUNT}|samplesize|(user|visitor|patient|row)count)({beside})*", name)


def is_time_of_entry(name: str) -> bool:
    """Whether it names a day, week or other stretch of time by which units may be totalled."""
    return is_visit(name) or _any_word("date|ds|dt|hour|datum|fecha", name)


def is_side(name: str) -> bool:
    """Whether it names which part of a body was treated, as in a trial of one eye against the other."""
    return _any_word("eye|side|ear|hand|leg|knee|hip|foot|limb|tooth|quadrant|lesion|wound|site|laterality", name)


def is_form_status(name: str) -> bool:
    """Whether it names a flag for a form that was filled in, as REDCap's "visit_complete" does."""
    return _any_word("complet(e|ed|ion)|finished|done|submitted|answered|responded|attended|abgeschlossen", name)


def says_unfilled(label: str) -> bool:
    """Whether a label says that a form was not filled in."""
    unfilled = "incomplete|unfinished|not(started|done|complete|completed|answered)|missed(visit)?|noshow|abandoned"
    return _whole_name(unfilled, label)


def is_summary_of_answers(name: str) -> bool:
    """Whether it names a column computed from a question's boxes, such as "any_symptom"."""
    return _any_word("any|none|no|has|had|n|num|number|count|total|sum|score", name)


def is_censoring(text: str) -> bool:
    return _any_word(r"cnsr|cens|(is|right|un|not)?[cz]ens(or|ur|ier)\w*", text)


def without_event(labels: set[str]) -> set[str]:
    """Those of a status's labels that say that the event was not seen, as "Alive at cutoff" does.

    Leaving the trial may itself be the event, so such a label is taken only beside one that names a death.
    """
    deaths = {label for label in labels if _any_word("dead|death|died|deceased", label)}
    pattern = f"alive|living|{_LEFT_OR_OPEN}" if deaths else "alive|living"
    # "Alive with relapse" may be an event.
    return {label for label in labels - deaths if _any_word(pattern, label) and not _any_word("with|not", label)}


def censored_labels(name: str, labels: set[str]) -> set[str]:
    """Those of a flag's labels that mean censored by a firm convention, which "status" and "cens" lack."""
    if said := {label for label in labels if unnumbered(label) == "censored"} | without_event(labels):
        return said
    if _any_word("cnsr|(is)?censored", name) and not _any_word("not|non|un|reason|desc", name):
        return {label for label in labels if as_answer(label) == 1 or (label.isdigit() and int(label) > 0)}
    if words(name)[-1:] == ["event"] and is_event(name, ""):
        return {label for label in labels if as_answer(label) == 0}
    return set()


def is_event(name: str, outcome: str) -> bool:
    """Whether it names the flag for this outcome's event, as "status" and "os_event" do and "smoking_status" not."""
    if (name, outcome) == ("_d", "_t"):  # as Stata's stset leaves them
        return True
    own = set(words(name))
    # "discharged" is the event of "days_to_discharge".
    stems = {word[:_STEM] for word in words(outcome) if is_duration(outcome) and not is_duration(word)}
    events = {word for word in own if re.fullmatch(_EVENT, word) or (len(word) > 2 and word[:_STEM] in stems)}
    return bool(events) and all(re.fullmatch(_BESIDE_EVENT, word) for word in own - events - set(words(outcome)))


def is_bad_event(name: str) -> bool:
    """Whether it names a yes/no outcome that is bad, as "died" and "relapse_30d" do and "relapse_free" does not."""
    return _whole_name(_BAD_EVENT, name)


def is_unfinished(name: str) -> bool:
    """Whether it names a flag that is set where the event has not come."""
    return _any_word("alive|living|surviv(ed|ing|or)|ongoing|still|ltfu|lost|free|lebt|vivo|vivant", name)


def is_grade(label: str) -> bool:
    """Whether it is a label for how someone fared, which treatment may well have changed."""
    return _any_word(
        r"y|n|yes|no|non|not|none|true|false|ja|nein|oui|s[ií]|low(er)?|mid(dle)?|medium|high(er)?|mild|moderate|"
        r"severe|poor|fair|good|better|worse|same|(un|non)?(improved|changed|respon\w+)|(in)?complete\w*|partial|"
        r"withdr\w+|dead|alive|positive|negative|pass|fail\w*|success|(ab)?normal|above|below|q|t",
        label,
    )
