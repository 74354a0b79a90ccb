"""The three experiments of Vion, Petit and Jussien (JFPC 2009)."""
