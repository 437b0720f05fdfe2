"""`plant` under the rules of a real shop: optional intervals, and a circuit for each machine whose order matters."""
