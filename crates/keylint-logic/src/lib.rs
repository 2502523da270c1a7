//! Tree automata, and the constraints that are decided over them.
