"""Problems by name, file or recipe."""
