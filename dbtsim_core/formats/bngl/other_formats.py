"""Tell what a file is, when it is not BNGL."""

import re

from dbtsim_core.model.source import BnglError

_BNGL = re.compile(r" *(begin|read(File|Model|Network|SBML) *\()", re.IGNORECASE)
_KAPPA = re.compile(r" *%(agent|init|var|obs|token|def|mod):|(?=.*->).* @ ")
_MARKUP = re.compile(r"<(\?xml|!--|!doctype|sbml|html)", re.IGNORECASE)


def check_not_a_document(text: str) -> None:
    """Refuse the formats that their start gives away. They may well have BNGL inside."""
    head = text.lstrip("\ufeff \t\r\n")
    if head.startswith(("%PDF-", "{\\rtf")):
        kind = "a PDF" if head[0] == "%" else "a Rich Text (RTF) document"
        raise BnglError(f"this is {kind}, not BNGL: copy the model's text into a plain text file")
    if not _MARKUP.match(head):
        return
    if "<ListOfMoleculeTypes" in head or "<ListOfReactionRules" in head:
        raise BnglError(
            "this is BNG XML, which BioNetGen writes for NFsim, and dbtsim reads BNGL: "
            "give the .bngl file that it was made from"
        )
    if "<sbml" in head:
        raise BnglError(
            "this is SBML, and dbtsim reads BNGL: give the .bngl file that it was made from, or "
            'translate it with BioNetGen, by readFile({file=>"model.xml", atomize=>1})'
        )
    if re.search("<(!doctype )?html", head, re.IGNORECASE):
        raise BnglError("this is a web page, not BNGL: download the raw .bngl file")
    if head.startswith("<?"):
        raise BnglError("this is XML, and dbtsim reads BNGL: give a .bngl file")


def check_has_blocks(code: list[str]) -> None:
    """Refuse these lines, which have no comments, if they are text of some other kind."""
    if not any(code) or any(map(_BNGL.match, code)):
        return
    if any(map(_KAPPA.match, (line[:1000] for line in code))):
        raise BnglError(
            "this is a Kappa model, and dbtsim reads BNGL: run it with KaSim, or write it in BNGL, "
            "where `A(x[.]), B(y[.]) -> A(x[1]), B(y[1]) @ k` is `A(x) + B(y) -> A(x!1).B(y!1) k`"
        )
    raise BnglError(
        "this is not a BNGL model: it has no block such as `begin reaction rules` ... "
        "`end reaction rules`"
    )
