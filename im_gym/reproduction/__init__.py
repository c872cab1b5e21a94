"""The experiments and figures of the paper's section 8."""
