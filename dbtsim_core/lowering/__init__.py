"""From a rule model to the bond model that the DBT can run, or to the reason why there is none.

`inventory` has the molecules, `reactions` finds the bond that each rule makes or breaks, and
`rates` checks that they add up to bond rules in all `surroundings`. `lowering` puts these together,
and `template` gives the result its parameters. For export, `lifting` goes the other way, and
`portable` spells a rule model so that other simulators read it alike.
"""
