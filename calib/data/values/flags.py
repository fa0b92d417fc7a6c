"""Qualifier flags and detection conditions: which censor a value, and which reject it."""

import re

from calib.data.values import wqx

LEFT, RIGHT, INTERVAL, REJECTED = "left", "right", "interval", "rejected"

_CODES = {
    **dict.fromkeys(wqx.BELOW - wqx.ONLY_IN_WQX, LEFT),
    **dict.fromkeys(wqx.UNUSABLE, REJECTED),
    **dict.fromkeys(("<", "<=", "≤", "u", "uj", "k", "lt", "nd", "bdl", "bql", "brl", "lessthan"), LEFT),
    **dict.fromkeys(("a<", "p<", "<mdl", "<dl", "<rl", "<lod", "<loq", "<pql", "<ql", "<idl", "trace"), LEFT),
    **dict.fromkeys((">", "a>", "p>", ">=", "≥", "gt", "greaterthan", ">ql"), RIGHT),
    **dict.fromkeys(("r", "rej", "reject", "rejected", "bad", "fail", "failed", "invalid"), REJECTED),
}
_LEFT_PHRASE = re.compile(
    r"^< ?mrl$|no[tn][\s-]?detect|not present|not quantified|^n\.d\.?$|^less than$|present ?< ?ql"
    r"|(?:below|less than)\b.*(?:detect|limit|quanti|\b(?:m?dl|rl|lo[dq])\b)"
)
_RIGHT_PHRASE = re.compile(r"^greater than$|present ?> ?ql|above (?:quanti|operat|upper|max|the|report|detect)")
# A flag may carry the limit, as "<0.05" and "<MRL 0.05" do.
_WITH_LIMIT = re.compile(r"(?:^|; )< ?(?:(?:m?[dr]l|lo[dq]|pql) ?)?(\d*[.,]?\d+)(?:$|; )", re.IGNORECASE)
# Approved, provisional, estimated and the like: the value stands as it is.
_HARMLESS = {"a", "p", "e", "j", "=", "ok", "good", "pass", "actual", "detected", "estimated", "synthetic", "na"}
_HARMLESS |= {"accepted", "approved", "final", "validated", "detected and quantified"} | wqx.HARMLESS - wqx.ONLY_IN_WQX
# A NERRS flag is a grade and then any codes, as in "<-4> [SBL] (CSM)". A spreadsheet or R may take the < > off.
_NERRS = re.compile(r"<(-?\d)>|(?:^|; )(-?\d) ?(?=[\[(][a-z]{3}[\])])")
_NERRS_GRADES = {"-1": REJECTED, "-2": REJECTED, "-3": REJECTED, "-4": LEFT, "-5": RIGHT}
_NERRS_CODES = {"[sbl]": LEFT, "[scb]": LEFT, "[sul]": RIGHT}

_CENSORED = {
    **dict.fromkeys(("", "no", "false", "0", "n", "none", "na", "="), ""),
    **dict.fromkeys(("left", "<"), LEFT),
    **dict.fromkeys(("right", ">"), RIGHT),
    "interval": INTERVAL,
}


def _codes(flag: str) -> list[str]:
    """Split a flag into its codes. A remark in words, such as "bad weather", stays whole, so "bad" is no code there."""
    parts = [part.split() for part in re.split(r"[,;:|]", flag.casefold())]
    codes = [code for words in parts for code in ([" ".join(words)] if _is_prose(words) else words)]
    return [re.sub(r"(?<=\d)\.0$", "", code) for code in codes]


def _is_prose(words: list[str]) -> bool:
    return any(word.isalpha() and len(word) > 3 for word in words)


def effect_of(flag: str, also_rejected: tuple[str, ...] = ()) -> str:
    """Say what a flag does to its value: "rejected", censored "left" or "right", or nothing."""
    codes, phrase = _codes(flag), flag.casefold()
    effects = {_CODES.get(code) for code in codes}
    effects |= {effect for code, effect in _NERRS_CODES.items() if code in phrase}
    effects |= {_NERRS_GRADES.get("".join(grade)) for grade in _NERRS.findall(phrase)}
    if re.fullmatch(r"[ap](?:[:\s]+\S)*[:\s]+r(?:[:\s]+\S)*", phrase):  # the USGS's "A:R" means revised
        effects.discard(REJECTED)
    if REJECTED in effects or any(name.casefold() in (phrase, *codes) for name in also_rejected):
        return REJECTED
    if LEFT in effects or _LEFT_PHRASE.search(phrase) or limit_in(flag):
        return LEFT
    return RIGHT if RIGHT in effects or _RIGHT_PHRASE.search(phrase) else ""


def limit_in(flag: str) -> str:
    """Give the limit that a flag states, or an empty text."""
    match = _WITH_LIMIT.search(flag)
    return match[1] if match else ""


def has_no_rule(flag: str) -> bool:
    """Say whether a flag is unknown: it neither censors nor rejects, and is not known to be harmless."""
    if "E" in re.split(r"[,;\s]+", flag) and not re.match(r"[AP]\b", flag):  # estimated, or else above the range
        return not effect_of(flag)
    if re.fullmatch(r"<[02-5]>(?:\s*[\[(]\w{3}[\])])*", flag):  # NERRS: passed, calculated, historical or corrected
        return False
    return not (effect_of(flag) or _HARMLESS.issuperset(_codes(flag)) or flag.startswith("from "))


def censoring_named(text: str) -> str | None:
    """Read a cell of the `censored` column. Give None if it does not say on which side."""
    return _CENSORED.get(text.casefold(), effect_of(text) if effect_of(text) in (LEFT, RIGHT) else None)
