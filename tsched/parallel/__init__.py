"""`parallel`: machines of one capacity in continuous time; cost against machines used."""
