"""What the codes of the EPA's Water Quality Exchange (WQX) mean for a result. Codes are in lower case here."""

import re

from calib.data.tables.table import squash
from calib.data.values.variables import SPELLINGS

BELOW = frozenset({"u", "k", "kk", "lt", "dl", "idl", "bql", "brl", "<2b", "2-5b", "d>t", "rnon"})
ABOVE = frozenset({"gt", "ll", "e", "ee"})
# Detected, but too little to quantify. A number is then an estimate, and without one only the upper limit is known.
BETWEEN = frozenset({"ltgte", "j-r"})
UNUSABLE = frozenset(
    {"r", "nlbl", "nlro"}  # rejected
    | {"can", "cbc", "eer", "jcw", "lac", "lbf", "nai", "nrp", "nrr", "nsq", "pnq"}  # there is no result
    | {"efai", "kcf", "kcx", "nrs"}  # broken equipment, known contamination, or not the water that was meant
)
# Estimated, corrected, diluted, confirmed or commented on: the number is the laboratory's best.
HARMLESS = frozenset(
    "= j j-1 ac alt bac caj cbl cdi clc con d di gr4 gxb hq jcn lis o rc rex rin rlrs rnaf rp rr rv slb sm t tt udq "  # noqa: SIM905
    "vs vvrr vvrr2".split()
)
# These mean something else to the USGS or to laboratories, so they count only where a file is known to follow WQX.
ONLY_IN_WQX = frozenset({"e", "ee", "kk", "ll", "d", "o", "t"})
# The rest leave a value in doubt, for these reasons.
_DOUBTS = {
    "held too long or badly": "h h2 h3 s2 * $ isp toc itna itnm",
    "perhaps contaminated": "b bs bt bver c ( fdb ffb fft fub sbb sca scf scp scx zz",
    "failed a quality check": "+ ^ ap ar bsr cnt csr de f fdc fdl ffd ffs fis flc fld fls fmd fms fpc fpr fqc frs fsd "
    "fsl fsp i ica iqcol isac isr lo lq msr nn nro ppd q qc qci rpdx rpo sd%el sdrol ssr v c25 nfns",
    "perhaps too high": "j+ fh hh hib hicc hlbl hmsd hmsr hnro hver empc pk rmax",
    "perhaps too low": "j- fl lob licc llbl lmsd lmsr lnro lopr lssr lver nrb",
    "interference": "al cbg cc cg ckb ckbj ckg ckj cug eci g int mi p",
    "trouble with the sample or the equipment": "feq fla fpp him hth is nhs npnf pb pp ss",
    "suspect or an outlier": "m6f oa3 os3 out ra sus unc",
    "estimated": "alk dec esd est eva evad evid he lls n pre",
    "near a limit": "l lr mdl pql rvb udl ltgte j-r",
    "time in doubt": "dt tmlf",
    "not analysed": "a",
}
DOUBTS = {code: reason for reason, codes in _DOUBTS.items() for code in codes.split()}

_NEVER_WATER = re.compile(
    r"blank|spike|surrogate|calib|(?:negative|positive|lab|laboratory) control|control standard|meter lab|depletion"
    r"|reference (?:sample|material)|^(?:[femt]b|qc|lcsd?|msd|[ci]cv|[cs]rm)$"
)
# What a limit can be, other than the end of the range that is measured.
_NO_LIMIT = re.compile(r"uncertainty|holding time|drinking water|standard or criteria|taxonomic")
_RETIRED = re.compile(r"(.*?)\s*\*{3}retired\*{3}\s*(?:use\s+)?(.*)", re.IGNORECASE)
_KNOWN_AS = {"streamflowmeandaily": "Streamflow mean"}
_BY_FRACTION = {
    ("organicphosphorus", "dissolved"): "Dissolved organic phosphorus",
    ("organicphosphorus", "suspended"): "Particulate organic phosphorus",
    ("phosphatephosphorus", "dissolved"): "Soluble reactive phosphorus",
    ("phosphatephosphorus", ""): "Soluble reactive phosphorus",
}
FRACTIONS = {"filterable": "dissolved", "totalsoluble": "dissolved"}


def is_quality_control(activity: str) -> bool:
    """Say whether an activity is a blank, a spike or other quality control. A replicate is real water, and is not."""
    activity = " ".join(activity.casefold().replace("_", " ").split())
    is_replicate = re.search("replicate|duplicate|split", activity)
    return bool(_NEVER_WATER.search(activity)) or ("quality control" in activity and not is_replicate)


def is_rejected(status: str) -> bool:
    """Say whether a result's status withdraws it. Preliminary, provisional and unreviewed results stand."""
    return status.casefold().startswith(("reject", "invalid"))


def qualifiers_in(text: str) -> list[str]:
    """Split a cell such as "H;J" into its codes."""
    return [code.rstrip("*") or "*" for code in re.split(r"[;,|\s]+", text.casefold()) if code]


def limit_rank(kind: str, is_upper: bool, flag: str) -> int:
    """Say how well a type of limit suits a censored result: 3 is best, and 0 not at all.

    `flag` is the result's condition and qualifiers. Below quantitation is not the same as below detection.
    """
    kind = kind.casefold()
    if "censoring" in kind:
        return 3
    if _NO_LIMIT.search(kind) or (kind and ("upper" in kind) != is_upper):
        return 0
    was_detected = re.search(r"quant|report|trace|\b(?:b?ql|brl|ltgte|j-r)\b", flag.casefold())
    return 2 if was_detected and re.search("quant|report", kind) else 1


def current_name(characteristic: str) -> str:
    """Give the name that replaces a retired one, or the retired one itself if it is known: it may state the basis."""
    if not (match := _RETIRED.fullmatch(characteristic)):
        return characteristic
    old, new = match[1], re.sub(r"(?i),? (?:with|and) speciation\W+(?:as )?", " as ", match[2])
    basis = re.search(r"(?i) as \w+$", old)
    if not new or (squash(old) in SPELLINGS and SPELLINGS[squash(old)] == SPELLINGS.get(squash(new))):
        return old
    return new + basis[0] if basis and " as " not in new.casefold() else new


def known_name(characteristic: str, fraction: str, time_basis: str) -> str:
    """Give a characteristic a name that the reader knows, if it is one of its variables."""
    key = squash(characteristic)
    demand = re.fullmatch("(carbonaceous)?biochemicaloxygendemand(?:non)?standardconditions", key)
    if demand and (days := re.fullmatch(r"(\d+)\s*days?", time_basis.casefold())) and days[1] != "5":
        return f"{'c' if demand[1] else ''}bod{days[1]}"
    return _BY_FRACTION.get((key, fraction)) or _KNOWN_AS.get(key, characteristic)


def remark_on(characteristic: str) -> str:
    """Say what a user should know of a name that is nearly one of the known variables, or nothing."""
    key = squash(characteristic)
    if key.startswith("phosphatephosphorus"):
        return (
            '"Phosphate-phosphorus" has meant both orthophosphate and total phosphorus. Marked as retired, it is read '
            "as tp or tdp. Otherwise it is po4, but keeps its own name if its fraction is total. "
            'To settle it, map it under "columns".'
        )
    if key.startswith(("chlorophyllaprobe", "chlorophyllauncorrected")):
        return f'"{characteristic}" is not quite chla, and keeps its name. To use it, map it to "chla" under "columns".'
    return ""
