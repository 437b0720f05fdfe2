"""Words of headings and labels that mean the same in a job list, a price file and a meter's log."""

import re

# All are searched in `words`.
ABOUT_UNIT = re.compile(r"\b(units?|uo ?m|un|u m|measure|meas|unit[ée]|unidad|unità|me|eh)\b|einh|eenheid")
# A time under such a heading is that of the file or the record, not of what it tells.
ABOUT_RECORD = re.compile(
    r"creat|updat|publi|modif|\bchang|stchang|issue|generat|export|download|retriev|erstellt|descarg"
    r"|\bstand\b|\brun\b"
)
# A factor with a unit, as in `kWh x10` or `(0.1 ct/kWh)`. This one is searched in the text as it is written.
SCALED = re.compile(r"(?<![^\W\d])[x×*] ?10+\b|[(\[] ?(0[.,]0*1|1/10+|10+(\^-?\d)?|'000) ?[^\W\d]*[ /]?[kMG]?W")
TOTAL = (
    r"(grand |sub ?)?totals?|sum|average|(zwischen|gesamt)?(summe|ergebnis)|gesamt|totale|totaal|summa|suma|合计|合計"
)
SAYS_TOTAL = re.compile(rf"\b({TOTAL})\b")
