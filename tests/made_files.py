"""Small recordings with known content, in the formats that amplifiers write."""

import struct
from pathlib import Path

import mne
import numpy as np

from mne_nmf._recordings.dataset import describe_files, read_dataset
from mne_nmf._recordings.settings import Settings

SFREQ = 64
ONSETS = 1 + 3 * np.arange(12)
NAMES = ["left", "right"] * 6


def make_raw(ch_names=("C3", "Cz", "C4"), seed=0, sfreq=SFREQ, seconds=38):
    """Noise of 10 µV, with a trial of 2 s every 3 s."""
    noise = np.random.default_rng(seed).standard_normal(
        (len(ch_names), seconds * sfreq)
    )
    raw = mne.io.RawArray(1e-5 * noise, mne.create_info(list(ch_names), sfreq, "eeg"))
    return raw.set_annotations(mne.Annotations(ONSETS, 2, NAMES))


def cut_by_hand(raw, onsets=ONSETS, seconds=2):
    """Give the samples from each onset to ``seconds`` later, both included."""
    sfreq = raw.info["sfreq"]
    starts = np.rint(np.asarray(onsets) * sfreq).astype(int)
    n_times = round(seconds * sfreq) + 1
    return np.array([raw.get_data()[:, start : start + n_times] for start in starts])


def save(inst, path, **options):
    inst.save(path, fmt="double", verbose="error", **options)
    return path


def read(*paths, **settings):
    """Give the epochs of the first file, and the account of all as text."""
    dataset = read_dataset([Path(path) for path in paths], Settings(**settings))
    return dataset.epochs[0], "\n".join(describe_files(dataset.files))


def trials_of(*paths, **settings):
    """Give the class and the onset of each epoch of the first file."""
    dataset = read_dataset([Path(path) for path in paths], Settings(**settings))
    return [(trial.class_name, trial.onset) for trial in dataset.files[0].trials]


def write_edf(path, signals, annotations, starts=None, encoding="utf-8", **fields):
    """Write EDF+ with records of 1 s and steps of 0.01 µV, or BDF+ if so named.

    ``signals`` holds each channel's samples in µV. ``annotations`` holds onsets,
    durations and names. ``starts`` gives each record's time, and makes it EDF+D.
    """
    is_bdf = path.suffix == ".bdf"
    family = "BDF" if is_bdf else "EDF"
    width = 3 if is_bdf else 2
    n_records = len(next(iter(signals.values()))) // SFREQ
    kind = f"{family}+D"
    if starts is None:
        kind = f"{family}+C"
        starts = np.arange(n_records)
    labels = [*signals, f"{family} Annotations"]
    sizes = [len(values) // n_records for values in signals.values()] + [60]
    units = [fields.get("units", {}).get(label, "uV") for label in labels]

    def padded(size, *values):
        return "".join(str(value).ljust(size) for value in values)

    def for_all(size, value):
        return padded(size, *[value] * len(labels))

    header = padded(8, "\xffBIOSEMI" if is_bdf else "0")
    header += padded(80, fields.get("patient", "X X X X"))
    header += padded(80, f"Startdate 01-JAN-{fields.get('year', 2020)} X X X")
    header += padded(8, "01.01.20", "00.00.00", 256 * (1 + len(labels)))
    header += padded(44, kind) + padded(8, fields.get("n_records", n_records), 1)
    header += padded(4, len(labels)) + padded(16, *labels) + for_all(80, "")
    header += padded(8, *units) + for_all(8, -327.68) + for_all(8, 327.67)
    header += for_all(8, -32768) + for_all(8, 32767) + for_all(80, "")
    header += padded(8, *sizes) + for_all(32, "")

    content = header.encode("latin-1")
    for record, start in enumerate(starts):
        for values, size in zip(signals.values(), sizes):
            steps = np.rint(100 * values[record * size : (record + 1) * size])
            as_bytes = steps.astype("<i4").view(np.uint8).reshape(-1, 4)
            content += as_bytes[:, :width].tobytes()
        text = f"+{start}\x14\x14\0"
        for onset, duration, name in annotations:
            if np.searchsorted(starts, onset, side="right") - 1 == record:
                text += f"+{onset}\x15{duration}\x14{name}\x14\0"
        content += text.encode(encoding).ljust(60 * width, b"\0")
    path.write_bytes(content)
    return path


def edf_of(raw, path, **options):
    signals = dict(zip(raw.ch_names, 1e6 * raw.get_data()))
    own = raw.annotations
    annotations = list(zip(own.onset, own.duration, own.description))
    return write_edf(path, signals, options.pop("annotations", annotations), **options)


def write_xdf(path, *streams):
    """Write streams, each a dict of name, type, stamps, values and perhaps more."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, stream in enumerate(streams, start=1):
        is_text = isinstance(stream["values"][0], str)
        channels = ""
        for label in stream.get("labels", []):
            unit = stream.get("unit", "")
            channels += f"<channel><label>{label}</label><unit>{unit}</unit></channel>"
        header = (
            f"<info><name>{stream['name']}</name><type>{stream['type']}</type>"
            f"<channel_count>{np.size(stream['values'][0])}</channel_count>"
            f"<nominal_srate>{stream.get('rate', 0)}</nominal_srate>"
            f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        samples = struct.pack("<BI", 4, len(stream["stamps"]))
        for stamp, value in zip(stream["stamps"], stream["values"]):
            samples += struct.pack("<Bd", 8, stamp)
            if is_text:
                samples += struct.pack("<BI", 4, len(value.encode())) + value.encode()
            else:
                samples += np.asarray(value, "<f8").tobytes()

        stream_id = struct.pack("<I", number)
        content += chunk(2, stream_id + header.encode()) + chunk(3, stream_id + samples)
        for stamp in (stream["stamps"][0], stream["stamps"][-1]):
            offset = struct.pack("<dd", stamp, stream.get("clock_offset", 0))
            content += chunk(4, stream_id + offset)
        if stream.get("is_closed", True):
            footer = (
                f"<info><sample_count>{len(stream['stamps'])}</sample_count></info>"
            )
            content += chunk(6, stream_id + footer.encode())
    path.write_bytes(content)
    return path


def table_text(*rows):
    return "".join("\t".join(str(cell) for cell in row) + "\n" for row in rows)


def events_table(raw):
    """Give the annotations as BIDS does, with the values 7 and 9."""
    rows = [("onset", "duration", "trial_type", "value")]
    for one in raw.annotations:
        value = 7 if one["description"] == "left" else 9
        rows.append((one["onset"], one["duration"], one["description"], value))
    return table_text(*rows)


def write_bids(root, raw, subject="01", task="x", run=1):
    """Write a recording that has its events only in its table, and give its path."""
    folder = root / f"sub-{subject}" / "eeg"
    folder.mkdir(parents=True, exist_ok=True)
    stem = f"sub-{subject}_task-{task}_run-{run}"
    (folder / f"{stem}_events.tsv").write_text(events_table(raw))
    channels = [(name, "EEG", "uV", "good") for name in raw.ch_names]
    text = table_text(("name", "type", "units", "status"), *channels)
    (folder / f"{stem}_channels.tsv").write_text(text)
    return edf_of(raw, folder / f"{stem}_eeg.edf", annotations=[])


def sidecar(path, ending):
    return path.with_name(path.name.replace("eeg.edf", ending))


def write_fieldtrip(path, raw, variable="data", with_samples=True):
    """Write epochs from -0.5 to 2 s, with the codes 1 and 2."""
    from scipy.io import savemat

    epochs = cut_by_hand(raw, ONSETS - 0.5, 2.5)
    times = np.arange(epochs.shape[-1]) / SFREQ - 0.5
    structure = {
        "label": np.array(raw.ch_names, object),
        "fsample": float(SFREQ),
        "trial": np.empty(len(epochs), object),
        "time": np.empty(len(epochs), object),
        "trialinfo": np.c_[[1, 2] * 6, [5] * 6 + [6] * 6].astype(float),
    }
    for number, epoch in enumerate(epochs):
        structure["trial"][number] = epoch
        structure["time"][number] = times
    if with_samples:
        first = (ONSETS - 0.5) * SFREQ + 1
        structure["sampleinfo"] = np.c_[first, first + len(times) - 1]
    savemat(path, {variable: structure})
    return path
