"""Claims about the papers: their results, their errata, and the identities under their proofs."""
