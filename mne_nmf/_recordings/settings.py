"""What the user has said about how to read the files."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Each field holds the flag of the same name. None leaves the choice to us."""

    events: list[str] | None = None
    event_column: str | None = None
    stim: list[str] | None = None
    tmin: float | None = None
    tmax: float | None = None
    step: float | None = None
    picks: list[str] | None = None
    exclude: list[str] | None = None
    montage: str | None = None
    resample: float | None = None
