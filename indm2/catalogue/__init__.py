"""Problems by name, file or recipe, and algorithms' designs by file."""
