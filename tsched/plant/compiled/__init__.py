"""A plant's rules, translated once into the arrays that every solver reads."""
