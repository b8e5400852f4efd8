//! The paper's construction, over a net of directions.
