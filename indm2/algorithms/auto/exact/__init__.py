"""`auto` on a model that states its structure, which solvers then take over in whole or in part."""
