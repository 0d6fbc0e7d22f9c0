"""From the words of ``--events`` to the events of each class."""

from dataclasses import dataclass

from .account import UnreadableError
from .events import Event, describe_events, tags_of
from .opening import OpenFile


@dataclass(frozen=True)
class EventClass:
    """A class to decode, and the names of the events that belong to it."""

    name: str
    members: frozenset[str]
    is_defined: bool = False  # whether the user wrote it as NAME=A,B

    def events_in(self, file: OpenFile) -> list[Event]:
        """List its events in one file."""
        return [event for event in file.events if event.name in self.members]


def all_events(files: list[OpenFile]) -> list[Event]:
    """List the events of all files."""
    events = []
    for file in files:
        events += file.events
    return events


def matching_names(word: str, files: list[OpenFile]) -> set[str]:
    """Find the events that a word means: by name or tags as in MNE, or else by code."""
    tags = tags_of(word)
    names = set()
    for file in files:
        found = set()
        for event in file.events:
            # A bad span or a break is a class only for one who types its whole name.
            if event.name == word or (event.marks_trials and tags <= event.tags):
                found.add(event.name)
        if not found:
            found = {event.name for event in file.events if word in event.aliases}
        names |= found
    return names


def choose_classes(files: list[OpenFile], words: list[str] | None) -> list[EventClass]:
    """Read the user's words. Without any, take all events of epochs or the only two."""
    if words is None:
        return _default_classes(files)

    parts_of: dict[str, list[str]] = {}
    defined = set()
    for word in words:
        name, parts = _split_word(word, files)
        parts_of.setdefault(name, []).extend(parts)
        if name != word:
            defined.add(name)

    # With --events left left/rt, the tag "left" must leave "left/rt" to its own class.
    typed = set()
    for parts in parts_of.values():
        typed.update(parts)
    classes = []
    for name, parts in parts_of.items():
        members = set()
        for part in parts:
            matches = matching_names(part, files)
            members |= (matches - (typed - {part})) or matches
        classes.append(EventClass(name, frozenset(members), name in defined))
    _refuse_overlap(classes)
    return classes


def _default_classes(files: list[OpenFile]) -> list[EventClass]:
    events = [event for event in all_events(files) if event.marks_trials]
    # As in the file, the classes are in the order of their codes.
    events.sort(key=lambda event: (event.code or 0, event.name))
    names = list(dict.fromkeys(event.name for event in events if event.name != "n/a"))
    are_epochs = all(file.recording.is_epochs for file in files)
    if not are_epochs and len(names) != 2:
        raise UnreadableError(f"Name the classes with --events. {what_there_is(files)}")
    return [EventClass(name, frozenset([name])) for name in names]


def what_there_is(files: list[OpenFile]) -> str:
    """List the events for an error, with the notes on where more of them may be."""
    text = f"The data has: {describe_events(all_events(files))}."
    for note in files[0].recording.account.notes:
        if "--stim" in note or "Read no events" in note:
            text += f" {note}."
    if files[0].recording.has_event_table:
        text += " --event-column reads another column of events.tsv."
    return text


def _split_word(word: str, files: list[OpenFile]) -> tuple[str, list[str]]:
    """Read ``A``, ``A,B`` or ``NAME=A,B``. A name that exists as typed wins."""
    parts = _split_at_commas(word, files)
    if parts is not None:
        return word, parts

    name, _, definition = word.partition("=")
    if name and definition:
        parts = _split_at_commas(definition, files)
        if parts is not None:
            return name, parts
        word = definition
    unknown = [piece for piece in word.split(",") if not matching_names(piece, files)]
    if len(unknown) == 1:
        word = unknown[0]
    choices = what_there_is(files).replace("The data has:", "Choose from:", 1)
    raise UnreadableError(f"There is no event {word!r} for --events. {choices}")


def _split_at_commas(text: str, files: list[OpenFile]) -> list[str] | None:
    """Split a list into events, whose names may hold commas too. None if it is none."""
    pieces = text.split(",")
    for n_pieces in range(len(pieces), 0, -1):  # the longest name is tried first
        first = ",".join(pieces[:n_pieces])
        if not matching_names(first, files):
            continue
        if n_pieces == len(pieces):
            return [first]
        rest = _split_at_commas(",".join(pieces[n_pieces:]), files)
        if rest is not None:
            return [first, *rest]
    return None


def _refuse_overlap(classes: list[EventClass]) -> None:
    class_of: dict[str, str] = {}
    for one in classes:
        for member in sorted(one.members):
            if member in class_of:
                raise UnreadableError(
                    f"{class_of[member]!r} and {one.name!r} share epochs, those of "
                    f"{member!r}. Choose --events that do not overlap."
                )
            class_of[member] = one.name


def make_event_id(files: list[OpenFile], classes: list[EventClass]) -> dict[str, int]:
    """Give each class a code: that of the files if possible, or else 1, 2 and so on.

    With the files' own codes, a saved model predicts the codes that the user knows.
    """
    code_of = {}
    for event in all_events(files):
        if event.code is not None:
            code_of[event.name] = event.code
    codes = []
    for one in classes:
        own_codes = [code_of[name] for name in one.members if name in code_of]
        if own_codes:
            codes.append(max(own_codes))
    each_has_its_own = len(set(codes)) == len(classes)
    if not each_has_its_own:
        codes = list(range(1, len(classes) + 1))
    return {one.name: code for one, code in zip(classes, codes)}
