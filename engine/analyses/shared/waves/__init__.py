"""The sea state in each burst of a deployment."""
