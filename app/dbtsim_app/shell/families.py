"""Telling another model from the same one with other values."""

from dbtsim_core.model import Model


def family(model: Model) -> object:
    """What stays the same when only parameters change. A file's template does not."""
    template = model.template
    return template and (template.name, template.source, template.rings)
