"""Builds a scenario's records before the run begins. `model.assemble` joins the parts."""
