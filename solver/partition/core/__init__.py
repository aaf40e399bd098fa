"""The hypergraph, the bipartition and the balance constraint."""
