"""Fitting a model's parameters to measured data.

`data` gives a table's columns their meaning in a model, and a `Problem` says what is compared.
`Fitter` searches, with more care in `wide` ranges, and then closes in on a `Surface` through its
trials. `bootstrap` refits on that, and `doubts` says what is not to be trusted.
"""
