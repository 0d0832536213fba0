"""The paper's system, at its own size or a fraction of it, and what the paper says of it."""

from dbtsim_core.base.checks import InputError, check_number, shown
from dbtsim_core.formats.loading import load
from dbtsim_core.model import Model

SIZES = {"quick": 0.2, "full": 1.0}
SMALLEST = 0.01

ACYCLIC, CYCLIC = 0, 1  # phi
#: At phi = 1 the graph engine needs no clusters. Just below, it shows what its tours cost.
NEARLY_CYCLIC = 0.99

#: Dense around the gel point, the only place with clusters of middling size. The order outlines
#: every figure early, and mixes dear points with cheap ones so that progress is even.
K_OFFS = (0.4, 0.1, 0.01, 10, 0.16, 1e-4, 1, 0.06, 0.2, 1e-3, 0.6, 0.13, 3, 0.03, 0.3)

# The paper's figures, at full size.
DEPTH_EXPONENT = 0.45
LARGEST_SIZE, LARGEST_DEPTH = 50_000, 4_000
PEAK_K_OFF, PEAK_CLUSTERS = 0.4, 3_000
COSTLY_REJECTION = 0.9
DENSE_K_OFF, CYCLIC_SPEED_UP = 0.01, 4
LIGAND_VALENCE = 3


def check_size(size: object) -> float:
    """The fraction of the paper's size that a name in SIZES, or a number, stands for."""
    if isinstance(size, str) and size in SIZES:
        return SIZES[size]
    try:
        return check_number("size", size, SMALLEST, 1)
    except InputError:
        raise InputError(
            f"size must be quick, full, or a fraction of the paper's from {SMALLEST} to 1, "
            f"not {shown(size)}"
        ) from None


def paper_model(scale: float, **parameters: float) -> Model:
    """Fewer molecules in as much less room, which leaves the gel point where it was."""
    # The paper prints k_capture as 6.67e7, but its results are those of 6.67e-7.
    return load(
        "tlbr",
        n_ligands=round(10_000 * scale),
        n_receptors=round(15_000 * scale),
        k_capture=6.67e-7 / scale,
        k_crosslink=6.67e-5 / scale,
    ).with_parameters(**parameters)
