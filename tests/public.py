"""The public names with their arguments. Run it to print those of a release."""

import inspect
import json

import mne_nmf

MODULES = (mne_nmf, mne_nmf.datasets, mne_nmf.metrics, mne_nmf.pipelines, mne_nmf.viz)


def public_objects():
    """Return the public classes and functions, by their full names."""
    objects = {}
    for module in MODULES:
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing):
                objects[f"{module.__name__}.{name}"] = thing
    return objects


def public_members(cls):
    """Return the public methods and properties that a class has from this package."""
    members = {}
    for name, member in inspect.getmembers(cls):
        if name.startswith("_"):
            continue
        function = getattr(member, "fget", member)
        if getattr(function, "__module__", "").startswith("mne_nmf"):
            members[name] = function
    return members


def _arguments(function):
    arguments = []
    for parameter in inspect.signature(function).parameters.values():
        default = repr(parameter.default)
        if parameter.default is parameter.empty:
            default = "required"
        arguments.append([parameter.name, parameter.kind.name, default])
    return arguments


def public_names():
    """Return every public name with its arguments, as api.json holds them."""
    names = {}
    for path, thing in public_objects().items():
        names[path] = _arguments(thing)
        if isinstance(thing, type):
            for name, member in public_members(thing).items():
                names[f"{path}.{name}"] = _arguments(member)
        elif path.startswith("mne_nmf.pipelines."):
            # The methods of a pipeline and the names of its steps are public too.
            pipeline = thing()
            for name, member in public_members(type(pipeline)).items():
                names[f"{path}().{name}"] = _arguments(member)
            for name, step in pipeline.get_params().items():
                if hasattr(step, "fit"):
                    names[f"{path}()[{name}]"] = []
    return names


if __name__ == "__main__":
    lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in public_names().items())
    print("{", ",\n".join(lines), "}", sep="\n")
