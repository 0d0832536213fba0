"""Any model as BNGL."""

from dbtsim_core.base.checks import explaining_memory, warn
from dbtsim_core.formats import bngl
from dbtsim_core.lowering.portable import portable
from dbtsim_core.lowering.template import FileTemplate
from dbtsim_core.model import Model, check_model
from dbtsim_core.running import cautions


@explaining_memory
def to_bngl(model: Model) -> str:
    """Return `model` as the text of a BNGL file, with its parameters' present values.

    `load` reads that file back as the same model. An `InputWarning` names anything that the text
    leaves out, such as a file's own actions. A model with a `steric_exponent` other than 1 is
    refused, since BNGL cannot express it.
    """
    check_model(model)
    text = bngl_text(model)
    warn(export_cautions(model))
    return text


def bngl_text(model: Model) -> str:
    if model.chemistry:  # its rules have no simpler spelling than the file's
        template = model.check_template("export this model")
        assert isinstance(template, FileTemplate)
        supplied = [
            name for name in model.overrides if name not in template.lowering.rule_model.parameters
        ]
        lines = [f"  {name} {model.overrides[name]!r}\n" for name in supplied]
        return "".join(
            ["begin parameters\n", *lines, "end parameters\n"] * bool(lines)
        ) + editable_text(model)
    return bngl.write_rule_model(portable(model))


def export_cautions(model: Model) -> list[str]:
    found = []
    if not model.chemistry and (lost := cautions.important_actions(model)):
        found.append(f"the exported file has one plain simulation, and leaves out {lost}")
    template = model.template
    lowering = template.lowering if isinstance(template, FileTemplate) else None
    if model.chemistry and lowering and lowering.rings and not lowering.first.rings:
        found.append(
            "the exported file does not say that '+' may close rings: "
            "run it with --rings (in Python, rings=True)"
        )
    if model.origin and model.observer and template is None:
        found.append("this model was changed after it was built, so its observables are left out")
    return found


def editable_text(model: Model) -> str:
    """The file that a model came from, comments and all, with its parameters' present values."""
    template = model.template
    if not isinstance(template, FileTemplate) or template.source is None:
        return bngl_text(model)
    return bngl.with_parameters(template.source, template.lowering.rule_model, model.overrides)
