"""Which units a word such as "mg" or "ML" can stand for, given its letter case and the words around it."""

from calib.data.values.unit_words import DAY, SECOND, SENSES, WORDS

# A word as written, and its power.
Term = tuple[str, int]
_SETTLED_BY_CASE = {
    "mM": "millimolar", "uM": "micromolar", "nM": "nanomolar", "mW": "milliwatt", "MW": "megawatt",
    "mPa": "millipascal", "MPa": "megapascal", "mmol": "millimole",
}  # fmt: skip
_LARGE_MASSES = {"kg", "t", "lb", "lbs", "pound", "pounds"}


def senses_of(term: Term, others: list[Term]) -> tuple[str, ...]:
    """Give an unmistakable word for each unit that a term could be. The kind of unit wanted may narrow them further."""
    written, power = term
    word, rest = written.lower(), [(other.lower(), n) for other, n in others]
    if word not in SENSES:
        return (word,)
    if written in _SETTLED_BY_CASE:
        return (_SETTLED_BY_CASE[written],)
    times = [_seconds_in(other) for other, n in rest if n == -1]
    is_total = power > 0 and len(times) == len(rest) <= 1 and all(times)  # an amount, or an amount per time
    is_daily = is_total and bool(times) and times[0] >= DAY.size
    is_cased = not others or any(other.islower() for other, _ in others)  # so a capital is meant as one
    is_under_large_mass = power < 0 and any(other in _LARGE_MASSES for other, _ in rest)

    if word == "mg":
        if is_under_large_mass:
            return ("Mgal",) if written == "MG" else SENSES[word]
        if not is_total:  # "Mg/m3" and "Mg/ha" are sound SI. "Mg/L" and "Mg/M3" have only been capitalised.
            is_capitalised = any(other == "M" or other.lower() in ("l", "liter", "litre") for other, _ in others)
            is_per_land = any(other in ("ha", "km") for other, _ in rest)
            is_doubtful = (written == "Mg" and not is_capitalised) or (written != "mg" and is_per_land)
            return SENSES[word][:2] if is_doubtful else ("milligram",)
        if written == "mg":
            return ("milligram", "Mgal")
        return ("tonne", "Mgal") if written == "Mg" and (is_daily or is_cased) else SENSES[word]
    if word == "ml":
        if is_daily:
            return SENSES[word] if written == "mL" else ("megalitre",)
        if written == "ML" and (is_under_large_mass or (is_total and is_cased)):
            return ("megalitre",)
        is_stressed = written in ("ML", "Ml") and is_cased and rest != [("l", -1)]
        is_doubtful = is_stressed or (written != "mL" and (is_total or is_under_large_mass))
        return SENSES[word] if is_doubtful else ("millilitre",)
    if word == "mm" and power == 3 and is_total:  # hydrologists write Mm3 for a million cubic metres
        return ("millimetre", "hm")
    if word in ("s", "ms"):
        is_per_length = power == 1 and len(rest) == 1 and rest[0] in (("m", -1), ("cm", -1))
        return SENSES[word][1:2] if is_per_length else SENSES[word][:1] if rest or word == "s" else SENSES[word]
    if word == "mmol" and not is_total:
        return ("millimole",)
    return SENSES[word]


def _seconds_in(word: str) -> float:
    """Give the length of a unit of time, or zero for any other word."""
    unit = SECOND if word == "s" else WORDS.get(word)
    return unit.size if unit and unit.kind == SECOND.kind else 0.0
