"""ELAN's annotation files."""

import re
from collections import defaultdict
from xml.etree import ElementTree

from sonorant._textfile.fields import ParseError, make_span, shown
from sonorant.documents._document import REMOVED, removed, unescaped
from sonorant.documents._tiers import Tier
from sonorant.errors import InputError

_VALUE = re.compile(r"<!--.*?-->|<ANNOTATION_VALUE\s*(?:/>|>(.*?)</ANNOTATION_VALUE)", re.DOTALL)
_CDATA = re.compile(r"<!\[CDATA\[|\]\]>")
_Times = tuple[float, float]


def elan_tiers(source: str) -> list[Tier]:
    """Every tier. An annotation without times of its own gets an even share of its parent's."""
    if "<!DOCTYPE" in source:
        raise InputError("an ELAN file has no DOCTYPE; save it again in ELAN")
    try:
        root = ElementTree.fromstring(source.lstrip("\ufeff \n"))
    except ElementTree.ParseError as error:
        cause = str(error).rpartition(":")[0]
        raise ParseError(error.position[0], f"the ELAN file is damaged: {cause}") from error
    # The XML parser gives no offsets, so the values are taken from the source, in the same order.
    found = (value for value in _VALUE.finditer(source) if not value[0].startswith("<!"))
    values = dict(zip(root.iter("ANNOTATION_VALUE"), found, strict=False))
    times = _times(root)
    tiers = []
    for element in root.iter("TIER"):
        participant = element.get("PARTICIPANT", "").strip() or None
        tier = Tier(element.get("TIER_ID", ""), True, participant, "PARENT_REF" in element.attrib)
        for annotation in element.iterfind("ANNOTATION/*[ANNOTATION_VALUE]"):
            value = values.get(annotation.findall("ANNOTATION_VALUE")[0])
            text = unescaped(_CDATA.sub(removed, value[1] or "")) if value else ""
            if value and (label := text.replace(REMOVED, "").strip()):
                if (id := annotation.get("ANNOTATION_ID", "")) not in times:
                    raise InputError(f"{shown(label)} in the tier {shown(tier.name)} has no times")
                try:
                    tier.spans.append(make_span(0, label, *times[id]))
                except ParseError:
                    line = source.count("\n", 0, value.start()) + 1
                    raise ParseError(line, f"{shown(label)} has impossible times") from None
                tier.pieces.append((value.start(1), text))
        tiers.append(tier)
    return tiers


def _times(root: ElementTree.Element) -> dict[str, _Times]:
    """The start and the end of each annotation, by its id."""
    slots = {
        slot.get("TIME_SLOT_ID"): int(value) / 1000
        for slot in root.iter("TIME_SLOT")
        if re.fullmatch("[0-9]{1,12}", value := slot.get("TIME_VALUE", ""))
    }
    times: dict[str, _Times] = {}
    children: defaultdict[str, list[list[str]]] = defaultdict(list)
    for tier in root.iter("TIER"):
        chain: list[ElementTree.Element] = []  # Annotations with no time between them.
        for annotation in tier.iter("ALIGNABLE_ANNOTATION"):
            chain.append(annotation)
            start = slots.get(chain[0].get("TIME_SLOT_REF1"))
            if (end := slots.get(annotation.get("TIME_SLOT_REF2"))) is not None:
                if start is not None:
                    times |= _shares([each.get("ANNOTATION_ID", "") for each in chain], start, end)
                chain = []
        siblings = defaultdict(list)
        for annotation in tier.iter("REF_ANNOTATION"):
            parent = annotation.get("ANNOTATION_REF", "")
            siblings[parent].append(annotation.get("ANNOTATION_ID", ""))
        for parent, ids in siblings.items():
            children[parent].append(ids)
    pending = list(times)
    while pending:
        parent = pending.pop()
        for ids in children.pop(parent, ()):
            times |= _shares(ids, *times[parent])
            pending += ids
    return times


def _shares(ids: list[str], start: float, end: float) -> dict[str, _Times]:
    step = (end - start) / len(ids)
    return {id: (start + k * step, start + (k + 1) * step) for k, id in enumerate(ids)}
