"""True and false as tables spell them, and the columns that take a link out of service."""

import numpy as np

from mmflow.errors import InputError
from mmflow.io.networks.links import Links, Request
from mmflow.io.text import warn
from mmflow.io.text.cells import fold
from mmflow.network.amounts import Mask

_TRUE = ("true", "t", "yes", "y", "1", "on", "x", "wahr", "ja", "j", "vrai", "oui", "verdadero", "si", "sí", "vero")
_FALSE = ("false", "f", "no", "n", "0", "off", "falsch", "nein", "nee", "faux", "non", "falso")
TRUTH = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)

_IN_SERVICE = {"inservice", "isinservice", "brstatus", "enabled", "isenabled", "active", "isactive", "operational"}
_OUT_OF_SERVICE = {"outofservice", "isoutofservice", "disabled", "isdisabled", "inactive"}
_OUT = {"0", "false", "no", "off", "closed", "out", "outofservice", "inactive", "disabled", "down", "offline"}
_NOT_BUILT = {"planned", "proposed", "construction", "underconstruction", "abandoned", "decommissioned", "retired"}
_YES, _NO = set(_TRUE), set(_FALSE)
# A closed road carries nothing but a closed switch conducts, and a status of 0 may mean that all is well.
_DOUBTFUL = (
    ({"status", "state", "linkstatus", "linestatus", "operstatus", "initialstatus"}, _OUT | _NOT_BUILT),
    ({"closed", "isclosed", "blocked", "failed"}, _YES),
    ({"open", "isopen", "available"}, _NO),
)


def in_service(links: Links, request: Request) -> Mask:
    """Mark the links that no column takes out of service. Warn of the columns that might."""
    kept = np.ones(len(links.tails), bool)
    for names, working in ((_IN_SERVICE, True), (_OUT_OF_SERVICE, False)):
        for column in links.named(names, request):
            words = links.words(column)
            unknown = next((link for link, word in enumerate(words) if word and word not in TRUTH), None)
            if unknown is None:
                kept &= np.array([TRUTH.get(word, working) == working for word in words], bool)
                continue
            message = not_understood(links, column, unknown, "true or false")
            if not TRUTH.keys().isdisjoint(words):
                raise InputError(message)
            warn(f"{message} All links were kept.")  # It may be the year in which a link came into service.
    for names, signs in _DOUBTFUL:
        for column in links.named(names, request):
            words = links.words(column)
            found = {word for word in set(words) if fold(word) in signs}
            if marked := [link for link, word in enumerate(words) if word in found and kept[link]]:
                name = links.columns[column]
                warn(
                    f"{links.describe(marked[0])}: {name!r} is {words[marked[0]]!r}, but such links were kept, "
                    f"{len(marked)} in all. If they are out of service, delete them or say so in a column "
                    f"'in_service'; if not, give {ignoring(name)}."
                )
    return kept


def not_understood(links: Links, column: int, link: int, expected: str) -> str:
    """Return the message for a word that a column of flags or codes cannot hold."""
    name, cell = links.columns[column], links.cells(column)[link]
    return f"{links.where(link)}, {name!r}: {cell!r:.40} is not {expected}. Correct it, or give {ignoring(name)}."


def ignoring(column: str) -> str:
    """Return the option that takes a column's say away."""
    return option("--ignore", column)


def option(flag: str, value: str) -> str:
    """Return an option as it is typed."""
    return f"{flag} {value}" if value.replace("_", "").replace(",", "").isalnum() else f"{flag} {value!r}"
