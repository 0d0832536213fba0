"""The paper's figures and their words, as tab Methods and `dbtsim methods` both show them."""
