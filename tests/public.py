"""The public names with their arguments. Run it to print those of a release."""

import inspect
import json

import mne_nmf


def _arguments(call):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(call).parameters.values()
    ]


def _members(path, thing):
    """Yield the methods and properties that come from this package."""
    cls = thing if isinstance(thing, type) else type(thing)
    for name, member in inspect.getmembers(cls):
        call = getattr(member, "fget", member)
        if name[0] != "_" and getattr(call, "__module__", "").startswith("mne_nmf"):
            yield f"{path}.{name}", _arguments(call)


def public_names():
    names = {}
    for module in (
        mne_nmf,
        mne_nmf.datasets,
        mne_nmf.metrics,
        mne_nmf.pipelines,
        mne_nmf.viz,
    ):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if callable(thing):
                names[path] = _arguments(thing)
            if isinstance(thing, type):
                names.update(_members(path, thing))
            elif module is mne_nmf.pipelines:
                names.update(_members(f"{path}()", thing()))
                for key, step in thing().get_params().items():
                    if hasattr(step, "fit"):
                        names[f"{path}()[{key}]"] = []
    return names


if __name__ == "__main__":
    lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in public_names().items())
    print("{", ",\n".join(lines), "}", sep="\n")
