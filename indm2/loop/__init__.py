"""The InDM2 loop, and the bookkeeping around it."""
