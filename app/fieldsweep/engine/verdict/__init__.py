"""From readings and a setup to a result. Checks give findings, and `decide` weighs them."""
