"""From a rule model to the `Scheme` that the rule engine runs, for all that no bond model can.

`kinds` has the molecule types and their states. For each rule, `changes` finds what it does,
`symmetry` how often that is counted, `laws` its rate, and `checks` what must hold afterwards.
`counting` turns any pattern into terms, and `compartments` says where it is. `scheme` puts these
together.
"""
