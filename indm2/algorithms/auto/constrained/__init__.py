"""Following constraints: their linearisation, the SQP step and feasibility restoration."""
