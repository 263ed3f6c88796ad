"""UNI-TE over X-WAY."""
