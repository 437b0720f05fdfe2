"""The exact front of a plant with few jobs, or of one that falls into such parts."""
