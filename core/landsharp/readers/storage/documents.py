"""Metadata as text, JSON or XML, however an editor saved it."""

import json
import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from landsharp.errors import LandsharpError


def decode(content: bytes) -> str:
    """The text of a file. The values that matter are ASCII, so its code page is of no concern."""
    # This tells UTF-8, 16 and 32 apart by a byte-order mark or by the zero bytes.
    text = content.decode(json.detect_encoding(content), errors="replace")
    return text.strip("\ufeff\0\x1a \t\r\n")


def is_web_page(content: bytes | str) -> bool:
    """Whether this is HTML, which a server that wants a login sends in place of any file."""
    start = decode(content[:1024]) if isinstance(content, bytes) else content[:1024]
    preamble = r"(\s|<\?xml[^>]*>|<!--[^>]*>)*"
    return re.match(preamble + r"<(!doctype\s+)?html\b", start, re.IGNORECASE) is not None


def parse_json(text: str, label: object) -> dict[str, Any]:
    """The JSON object in `text`. `label` names its file in an error."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise LandsharpError(f"{label} is not valid JSON: {error}. Download it again.") from error
    if not isinstance(document, dict):
        raise LandsharpError(f"{label} holds no JSON object. Check that it is the right file.")
    return document


def pruned(element: Element, known: Mapping[str, str]) -> Element:
    """A copy with nothing but what is `known`: for each tag, its children and attributes.

    As in GDAL's formats, the names of children start with a capital and those of attributes do not.
    The two must not be mixed, because GDAL takes an attribute in the place of a child.
    """
    names = known.get(element.tag, "").split()
    attributes = {key: text for key, text in element.items() if key in names and key[0].islower()}
    copy = Element(element.tag, attributes)
    children = [child for child in element if child.tag in names and child.tag[0].isupper()]
    copy.text = (element.text or "").strip()
    copy.extend(pruned(child, known) for child in children)
    return copy


def parse_xml(text: str, label: object) -> Element:
    """The root element, with namespaces removed from all tags."""
    if is_web_page(text):
        raise LandsharpError(
            f"{label} is a web page, most likely the login page that its download led to. Log in, "
            "and download it again."
        )
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text), forbid_dtd=True)
    except DefusedXmlException as error:
        raise LandsharpError(
            f"{label} declares a document type or entities, which real metadata never does. "
            "Download it again from its provider."
        ) from error
    except (ParseError, ValueError) as error:
        raise LandsharpError(f"{label} is not valid XML: {error}. Download it again.") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
