"""The experiment of the paper's section 4 on any instance: its design, running, findings, tables and charts."""
