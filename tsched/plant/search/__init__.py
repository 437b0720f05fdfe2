"""Simulated annealing over batches, machines and start times together."""
