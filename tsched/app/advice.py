"""The library's advice names keys and lines to type. On the page there is a field or a button for each."""

import re

_ON_THE_PAGE = {
    # Questions come with their list.
    r"\.? Say (it|which|which it is) (under tariff|in the plant file), like .*": ".",
    r" in the plant file, like jobs: .*|^In the plant file, write .*": "",
    r" Add per: year or per: month\.": "",
    r" To read a column, name it.*| If the plan needs none of them, write .*": " Pick columns under 'How it is read'.",
    r"If they are hours, write jobs: .*": "Say which they are under 'How it is read'.",
    r"Then add includes_machines: true under base_load;.*": "Say below whether it is.",
    r" Add it under (base_load|solar): unit: kW for a power.*": " Is it a power, or each interval's energy?",
    r"start and end within that span, in the plant file or as start= and end=": "the time to plan within that span",
    r"add forecast: true under tariff": "tick the forecast below",
    r"Give a later end, with end= or in the plant file\.": "Plan up to a later time.",
    r"add site: \{\} to the plant file, or site: .*": "tick under Plant that the site pays for its peak.",
    r"delete the comment after it\.": "write it as 60.0. It is under Plant.",
    r"quantities=total, or quantities=left for": "'The whole order' above, or 'What is left to do' for",
    r"Move that batch in the pin= table, or free it: .*": "Move that batch, unpin it, or untick it.",
    r" Without pin= or freeze= they may move\.": " They may move now.",
    r"give late: in the plant file": "give a price for late orders under Plant",
    r"name older files too, like file: .*": "drop older files in together with it.",
    r"\bthe horizon\b": "the time to plan",
    r"Raise time_limit\.": "Let it search for longer.",
    r"To plan its jobs anew, give \"redo=\[(.*)\]\"": r"To plan \1 anew, untick it above, or leave less as it is.",
    r"If it did not happen, give \"redo=.*": "If it did not happen, go back to the earlier plan and untick it.",
    r"plan again from the earlier run with freeze=\w+": "plan again from the earlier plan, leaving 'Every batch'",
    r"give already: (\S+) under site": r"enter \1 kW as 'Peak paid for anyway' under Plant",
    r"without already,": "with no peak paid for anyway,",
    r"Give compare= with a plan of your own\.": "",
}


def on_the_page(message: str) -> str:
    for typed, clicked in _ON_THE_PAGE.items():
        message = re.sub(typed, clicked, message, flags=re.MULTILINE)
    return message.strip()
