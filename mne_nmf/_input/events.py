"""Matching events by name, since each file may have numbered them in its own way."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .axes import Axes


class Match(NamedTuple):
    """One numbering for several ``event_id``s, in which the first keeps its codes."""

    event_id: dict[str, int]
    maps: list[dict[int, int]]  # for each, from its own codes to these
    clash: str | None  # describes a code that may or may not be one class


def match_events(ids: list[Mapping[str, int]]) -> Match:
    """Give each name one code."""
    pairs = {pair for one in ids for pair in one.items()}
    renumbered = len(pairs) > len(dict(pairs))
    spare = max((code for _, code in pairs), default=0)
    joint: dict[str, int] = {}
    maps, clash = [], None
    for one in ids:
        own = {code: joint[name] for name, code in one.items() if name in joint}
        for name, code in one.items():
            # MNE names an unnamed event after its code, which tells nothing.
            rivals = [n for n, c in joint.items() if c == code and n != str(code)]
            if code not in own and rivals and name != str(code):
                if renumbered:
                    own[code] = spare = spare + 1
                else:
                    clash = (
                        f"The code {code} stands for both {rivals[0]!r} and {name!r}"
                    )
            joint.setdefault(name, own.setdefault(code, code))
        maps.append(own)
    return Match(joint, maps, clash)


def recode(codes: Array, mapping: dict[int, int]) -> Array:
    """Translate event codes."""
    return np.array([mapping.get(code, code) for code in codes.tolist()], codes.dtype)


def join_events(parts: list[Axes]) -> Axes:
    """Give the first part's axes the events and metadata of all parts."""
    if len(parts) == 1:
        return replace(parts[0], items=None)
    match = match_events([part.event_id or {} for part in parts])
    events = own_codes = metadata = selection = None
    if all(part.events is not None for part in parts):
        each = [np.asarray(part.events) for part in parts]
        events = np.vstack(each)
        codes = np.concatenate([recode(e[:, 2], m) for e, m in zip(each, match.maps)])
        if not np.array_equal(codes, events[:, 2]):
            own_codes, events[:, 2] = events[:, 2].copy(), codes
    if all(part.selection is not None for part in parts):
        selection = np.concatenate([np.asarray(part.selection) for part in parts])
    if all(part.metadata is not None for part in parts):
        import pandas  # installed wherever epochs have metadata

        metadata = pandas.concat([part.metadata for part in parts])
    return replace(
        parts[0],
        events=events,
        event_id=match.event_id,
        metadata=metadata,
        items=None,
        selection=selection,
        drop_log=None,
        own_codes=own_codes,
        clash=match.clash or next((part.clash for part in parts if part.clash), None),
    )
