//! Streaming validation of documents against the schema model.
