"""The folder from which a job resumes."""
