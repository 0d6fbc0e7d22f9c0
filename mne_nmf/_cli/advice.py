"""Turning the library's advice, which is for Python, into advice about flags."""

import re

# Phrases that advise what cannot be done on the command line, each with what can.
_PHRASES = {
    "set its type, mark it bad, or leave it out with picks": (
        "leave it out with --exclude"
    ),
    "Drop those epochs, or mark the channel bad": "Leave it out with --exclude",
    r"repair it with interpolate_bads\(\) or fit again without it": (
        "fit again with --exclude"
    ),
    r"drop those epochs or repair them with interpolate_bads\(\)": (
        "if it is broken, fit with --exclude"
    ),
    r"rescale the data or repair it with interpolate_bads\(\)": (
        "if it is broken, fit with --exclude"
    ),
    r"Keep fewer time points \(decim.*": (
        "Use a lower --resample, a shorter window or fewer --picks."
    ),
    "Pass the trial or run of each epoch as groups[^.]*": (
        "Use a shorter window or a larger --step, or give each run as a file"
    ),
    r" \(an array starts at 0 s\)": "",
    "Choose frequencies in that range, or check sfreq": (
        "Choose --fmin and --fmax in that range, or check --resample"
    ),
    "Prepare all items": "Prepare all files",
    "The items of the list": "The files",
    "Consider the scoring": "Consider --scoring",
    "Say which one you want with scoring": "Choose one with --scoring",
    "Hold whole recordings out: give them as groups, and leave cv out": (
        "Leave out --cv, so that whole files are held out"
    ),
    "Pass each epoch's block, run or person as groups, and leave cv out": (
        "Give each run as a file, and leave out --cv"
    ),
    "pass them in the order of their recording": "save them in the order of time",
    "at least two groups": "at least two files",
    "; see groups and cv": "; see --cv",
    "The default cv avoids it": "More files with every class avoid it",
    "(the|The|these|more|several) groups": r"\1 files",
    r"the (\d+) groups": r"the \1 files",
    "UnreadableError: ": "",
}
_FLAGS = {
    "tmin": "--tmin",
    "tmax": "--tmax",
    "fmin": "--fmin",
    "fmax": "--fmax",
    "n_permutations": "--permutations",
    "n_jobs": "--n-jobs",
    "class_weight": "--class-weight",
}
# These are also plain words, so they count only where a value follows.
_FLAGS_WITH_VALUE = ("scoring", "features", "cv", "picks")


def in_terms_of_flags(message: str, file_names: list[str]) -> str:
    """Name flags instead of parameters, and files instead of the items of a list."""
    for phrase, replacement in _PHRASES.items():
        # In the notes below a table, a phrase may run over the end of a line.
        pattern = phrase.replace(" ", r"\s+")
        message = re.sub(pattern, replacement, message)

    # The word must not be a part of a flag or of a path.
    alone = r"(?<![\w./\\-])"
    for parameter, flag in _FLAGS.items():
        message = re.sub(f"{alone}{parameter}=", f"{flag} ", message)
        message = re.sub(rf"{alone}{parameter}(?![\w/\\-]|\.\w)", flag, message)
    for parameter in _FLAGS_WITH_VALUE:
        message = re.sub(f"{alone}{parameter}=", f"--{parameter} ", message)
        message = re.sub(f"^{parameter} must", f"--{parameter} must", message)

    def name_of_file(match: re.Match[str]) -> str:
        number = int(match[1])
        if number >= len(file_names):
            return match[0]
        return file_names[number]

    return re.sub(r"\b[Ii]tem (\d+)(?: of the list)?", name_of_file, message)
