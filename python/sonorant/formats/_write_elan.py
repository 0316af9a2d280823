"""ELAN's annotation format, version 3.0."""

import re
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sonorant.errors import InputError
from sonorant.formats._rounding import ticks
from sonorant.results import Span, Word

_ROOT = {
    "AUTHOR": "",
    "DATE": "1970-01-01T00:00:00Z",  # Required, and fixed so that equal results give equal files.
    "FORMAT": "3.0",
    "VERSION": "3.0",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
_TYPE = "default-lt"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def format_elan(tiers: Mapping[str, Sequence[Span]]) -> str:
    """ELAN counts milliseconds and has no points, so a span lasts at least one millisecond."""
    root = Element("ANNOTATION_DOCUMENT", _ROOT)
    SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    order = SubElement(root, "TIME_ORDER")
    slots: list[tuple[int, Element, str]] = []
    for name, spans in tiers.items():
        tier = SubElement(root, "TIER", LINGUISTIC_TYPE_REF=_TYPE, TIER_ID=name)
        speaker = spans[0].speaker if spans and isinstance(spans[0], Word) else None
        if participant := speaker or name.rpartition(" - ")[0]:
            tier.set("PARTICIPANT", participant)
        end, before = 0, None
        for span in spans:
            if before and span.start < before.end - 1e-6:
                raise InputError(f"{span.label!r} at {span.start} s overlaps the label before it")
            start, before = max(ticks(span.start, 1000), end), span
            end = max(ticks(span.end, 1000), start + 1)
            annotation = SubElement(SubElement(tier, "ANNOTATION"), "ALIGNABLE_ANNOTATION")
            annotation.set("ANNOTATION_ID", f"a{len(slots) // 2 + 1}")
            SubElement(annotation, "ANNOTATION_VALUE").text = span.label
            slots += [(start, annotation, "TIME_SLOT_REF1"), (end, annotation, "TIME_SLOT_REF2")]
    for number, (time, annotation, key) in enumerate(sorted(slots, key=lambda slot: slot[0]), 1):
        SubElement(order, "TIME_SLOT", TIME_SLOT_ID=f"ts{number}", TIME_VALUE=str(time))
        annotation.set(key, f"ts{number}")
    SubElement(root, "LINGUISTIC_TYPE", LINGUISTIC_TYPE_ID=_TYPE, TIME_ALIGNABLE="true")
    indent(root, "    ")
    body = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'
