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
    """Give each name of several ``event_id``s one code."""
    pairs = {pair for event_id in ids for pair in event_id.items()}
    names = {name for name, _ in pairs}
    # If any name has two codes, each file has numbered its events in its own way.
    renumbered = len(pairs) > len(names)
    highest_code = max((code for _, code in pairs), default=0)

    joint: dict[str, int] = {}
    maps = []
    clash = None
    for event_id in ids:
        # A name that has come up before keeps the code that it got then.
        new_codes = {
            code: joint[name] for name, code in event_id.items() if name in joint
        }
        for name, code in event_id.items():
            if code not in new_codes:
                new_codes[code] = code
                rival = _rival_name(name, code, joint)
                if rival is not None and renumbered:
                    # The codes mean nothing across files, so this is a new class.
                    highest_code += 1
                    new_codes[code] = highest_code
                elif rival is not None:
                    clash = f"The code {code} stands for both {rival!r} and {name!r}"
            joint.setdefault(name, new_codes[code])
        maps.append(new_codes)
    return Match(joint, maps, clash)


def recode(codes: Array, mapping: dict[int, int]) -> Array:
    """Translate event codes."""
    return np.array([mapping.get(code, code) for code in codes.tolist()], codes.dtype)


def _rival_name(name: str, code: int, joint: dict[str, int]) -> str | None:
    """Return the name that has this code already, if both are real names."""
    # MNE names an unnamed event after its code, which tells nothing.
    if name == str(code):
        return None
    for other_name, other_code in joint.items():
        if other_code == code and other_name != str(code):
            return other_name
    return None


def join_events(parts: list[Axes]) -> Axes:
    """Give the first part's axes the events and metadata of all parts."""
    if len(parts) == 1:
        return replace(parts[0], items=None)
    match = match_events([part.event_id or {} for part in parts])

    events = None
    own_codes = None
    if all(part.events is not None for part in parts):
        part_events = [np.asarray(part.events) for part in parts]
        events = np.vstack(part_events)
        joint_codes = np.concatenate(
            [recode(one[:, 2], codes) for one, codes in zip(part_events, match.maps)]
        )
        if not np.array_equal(joint_codes, events[:, 2]):
            own_codes = events[:, 2].copy()
            events[:, 2] = joint_codes

    selection = None
    if all(part.selection is not None for part in parts):
        selection = np.concatenate([np.asarray(part.selection) for part in parts])

    metadata = None
    if all(part.metadata is not None for part in parts):
        import pandas  # installed wherever epochs have metadata

        metadata = pandas.concat([part.metadata for part in parts])

    earlier_clash = next((part.clash for part in parts if part.clash), None)
    return replace(
        parts[0],
        events=events,
        event_id=match.event_id,
        metadata=metadata,
        items=None,
        selection=selection,
        drop_log=None,
        own_codes=own_codes,
        clash=match.clash or earlier_clash,
    )
