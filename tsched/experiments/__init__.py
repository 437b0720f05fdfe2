"""Stored sweeps, such as the thesis's, and the tables that they give. Their configs are in `conf/experiment/`."""
