"""A scheme as arrays. Fields `first_x` and `end_x` are a stretch of another array.

Three words recur. A *pattern* has a weight at each molecule of its type. A *source* is a pattern
or a formula on clusters, with its total weight. A *pool* is a kind of free monomer, held as a
count and one *prototype* molecule.
"""

from typing import Final, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import Ints, Record, record_type

_I = np.int32

# How a step of a pattern finds its image. The first three find a molecule, and the rest a site.
COPY, OWNER, ANYWHERE, CHOOSE, PARTNER = range(5)
FREE, BOUND, EITHER = range(3)
#: The image in which a match is given its root. Those of a reaction's molecules follow it.
ROOT_IMAGE: Final = 0

STEP = record_type(
    need=np.uint64,  # the bits that a molecule's signature must have, with the `addend`
    addend=np.uint64,
    kind=_I,
    source=_I,  # the image that it starts from
    offset=_I,  # CHOOSE: where the like sites start on their molecule. ANYWHERE: a tour's column
    choices=_I,
    state=_I,
    least_contact=_I,  # 0 for a free site
    most_contact=_I,
    after=_I,  # an image that its own must follow: like sites in the same role are taken in order
    linked=_I,  # an image that must be its partner
    equals=_I,
    first_rival=_I,  # images that its own must differ from
    end_rival=_I,
    back=_I,  # the latest earlier step that has alternatives
)
PATTERN = record_type(
    need=np.uint64,
    addend=np.uint64,
    shift=np.uint32,  # a simple one's weight is this counter of the signature, or without one 1
    mask=np.uint32,
    first_step=_I,
    last_step=_I,
    resume=_I,  # the step to try again after a match
    first_centre=_I,  # empty unless two matches can have one centre
    end_centre=_I,
    first_input=_I,  # triples: a register, a step, and the column that is read at its molecule
    end_input=_I,
    first_code=_I,
    end_code=_I,
    result=_I,  # the register with the value of a match, or NULL for 1
    column=_I,  # among the weights of its type
    tour_column=_I,
    source=_I,  # for one that is counted only at samples: its register
    is_simple=np.bool_,  # the signature says it all
    is_drawn=np.bool_,
)
#: A tree of walks, from a molecule that has changed to the roots of the patterns that may care.
WALK = record_type(
    offset=_I,
    choices=_I,
    contact=_I,  # which says what site type is at the far end of the bond
    may_return=_I,
    first_child=_I,
    end_child=_I,
    first_check=_I,
    end_check=_I,
)
#: A pattern is matched again if it may have lost a match and has one, or if it may have gained one
#: and the molecule that has changed meets the need.
CHECK = record_type(
    need=np.uint64, addend=np.uint64, pattern=_I, may_gain=np.bool_, may_lose=np.bool_
)
#: Walks start in threes. The second is needed only if a ring has closed or opened. The third is for
#: patterns with a local function, which reads the others' weights.
PLAIN, IN_RING, VALUED = range(3)
NO_WALK: Final = 0

SITE_TYPE = record_type(
    first_state=_I,
    n_states=_I,
    bound_walk=_I,
    freed_walk=_I,
)
STATE = record_type(hash=np.uint64, shares=_I, entered_walk=_I, left_walk=_I)
KIND = record_type(
    n_sites=_I,
    width=_I,  # the number of its patterns
    walk=_I,  # to all of them
    first_pattern=_I,
    first_site_type=_I,
    first_sampled=_I,
    end_sampled=_I,
    first_pool=_I,
    end_pool=_I,
    most_taken=_I,  # by one event
)
POOL = record_type(hash=np.uint64, type=_I, walk=_I, is_fixed=np.bool_)
SOURCE = record_type(
    total=_I,  # its register
    pattern=_I,  # or NULL for a formula
    type=_I,  # of the molecules that its weights are at; NULL for any
    column=_I,  # a formula's in the tree of clusters, or the pattern's
    guard=_I,  # a register without which the formula is 0
    first_code=_I,
    end_code=_I,
    result=_I,
    valued=_I,  # a pattern whose mean value multiplies the formula
    counted=_I,  # and the tours' column for the same without values
    first_pool=_I,
    end_pool=_I,
    pool_weights=_I,
    first_reader=_I,  # the reactions whose rates use its total
    end_reader=_I,
    is_whole=np.bool_,
    is_in_weights=np.bool_,  # other sources' weights use its total
)
REACTION = record_type(
    first_total=_I,  # the registers of its first two reactants, or ONE
    second_total=_I,
    first_reactant=_I,
    end_reactant=_I,
    first_part=_I,
    end_part=_I,
    first_change=_I,
    end_change=_I,
    first_filter=_I,
    end_filter=_I,
    first_code=_I,
    end_code=_I,
    result=_I,
    overlap=_I,  # the source of its pairs within one cluster, if those are left out of its rate
    is_apart=np.bool_,
    asks_tours=np.bool_,  # whether two of its reactants could be in one cluster
    is_timed=np.bool_,
    may_be_refined=np.bool_,
)
REACTANT = record_type(source=_I, image=_I, changes=np.bool_, is_destroyed=np.bool_)
#: A piece of a reactant that is drawn by itself; or with no `reactant`, the trial of all together.
PART = record_type(reactant=_I, pattern=_I, column=_I, first_copy=_I, end_copy=_I)
CREATE, FIND_SITE, SET, SHIFT, UNBIND, BIND, DELETE, DESTROY, ADD_TO_POOL = range(9)
TOGETHER, CLAIM, NO_STRAYS = range(9, 12)
CHANGE = record_type(kind=_I, a=_I, b=_I, c=_I)
FILTER = record_type(image=_I, first_code=_I, end_code=_I, result=_I)
FIXED = record_type(source=_I, make=_I, remove=_I)

OPERATORS: Final = (
    *("+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=", "&&", "||", "min", "max"),
    *("when", "unless", "negative", "!", "abs", "exp", "ln", "log10", "log2", "sqrt", "floor"),
    *("ceil", "rint", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("asinh", "acosh", "atanh"),
)
INSTRUCTION = record_type(operator=_I, result=_I, a=_I, b=_I)
#: Registers with a fixed meaning.
ONE, TIME, FIRST_FREE_REGISTER = range(3)


class Tables(NamedTuple):
    numbers: Ints  # every list of indices
    steps: Record  # step i has image i
    patterns: Record
    walks: Record
    checks: Record
    site_types: Record
    states: Record
    #: What a site adds to a signature: from its state's `shares` on, for each of its `contacts`.
    shares: Ints
    contacts: Ints  # (site types, site types): from 1, since 0 is for a free site
    kinds: Record
    pools: Record
    sources: Record
    formulas: Ints  # the sources that are formulas
    column_registers: Ints  # where formulas find the sums of the tours
    reactions: Record
    timed: Ints
    reactants: Record
    parts: Record
    changes: Record
    filters: Record
    fixed: Record
    code: Record
    #: The registers that a sample sums over all complexes: of patterns, then of formulas.
    sampled: Ints
    n_sampled_patterns: int
    first_sample_code: int
    end_sample_code: int
    has_tours: bool
