//! Uncertain points, and the exact queries on them.

mod borrowed;
mod build;
pub(crate) mod distance;
pub(crate) mod distribution;
mod expected_hull;
mod owners;
pub(crate) mod power;
mod queries;
mod ranking;
mod restrict;
mod row_sample;
mod sample;
pub(crate) mod sieve;
mod table;
#[cfg(test)]
mod tests;
mod width;

pub use borrowed::BorrowedModel;
pub(crate) use expected_hull::{ExpectedHull, ROUNDINGS};
pub(crate) use owners::Owners;
pub(crate) use ranking::{PIECE_ROWS, Ranked, Weigher};
pub(crate) use row_sample::RowSample;
pub(crate) use table::check_rows;

use std::fmt;
use std::sync::OnceLock;

use crate::Result;
use crate::error::ensure;
use crate::index::{Index, Rows};
use table::{Table, check_coordinates};

/// Random points, given as rows of possible locations: each may not exist
/// ([`existential`](Self::existential)), each owner is at one of its rows
/// ([`locational`](Self::locational)), or one of several sets occurs
/// ([`scenario`](Self::scenario)).
///
/// A model is validated once and owns a copy of its data, unlike a [`BorrowedModel`]. It builds a
/// spatial index on the first query, and can be shared between threads.
pub struct Model {
    table: Table,
    kind: Kind,
    anchor: Vec<f64>,
    empty_probability: f64,
    /// For projections.
    outer: OnceLock<Index>,
    /// For any other key.
    whole: OnceLock<Index>,
}

/// How the rows depend on each other.
#[derive(Clone)]
pub(crate) enum Kind {
    Existential,
    Locational(Owners),
    /// Set s is rows `starts[s]..starts[s + 1]`, and occurs with chance `probs[s]`.
    Scenario {
        starts: Vec<usize>,
        probs: Vec<f64>,
    },
}

impl Model {
    /// Sets where an empty realization counts as lying, for [`support`](Self::support) and
    /// [`extreme_vertex`](Self::extreme_vertex). The default is the probability-weighted mean.
    pub fn with_anchor(mut self, anchor: &[f64]) -> Result<Model> {
        let (len, dim) = (anchor.len(), self.dim());
        ensure!(len == dim, "anchor has {len} coordinates, but the points have {dim}");
        check_coordinates("anchor", dim, anchor, 0)?;
        self.anchor = anchor.to_vec();
        Ok(self)
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.anchor.len()
    }

    /// The number of rows, which is at least 1.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.table.probs.len()
    }

    /// The locations, one row after another.
    pub fn points(&self) -> &[f64] {
        &self.table.points
    }

    /// Each row's chance of being present.
    pub fn probs(&self) -> &[f64] {
        &self.table.probs
    }

    /// Each row's owner, in a locational model.
    pub fn owners(&self) -> Option<&[u32]> {
        match &self.kind {
            Kind::Locational(owners) => Some(owners.of_row()),
            _ => None,
        }
    }

    /// Each set's chance, in a scenario model.
    pub fn scenario_probs(&self) -> Option<&[f64]> {
        match &self.kind {
            Kind::Scenario { probs, .. } => Some(probs),
            _ => None,
        }
    }

    /// Where an empty realization counts as lying.
    pub fn anchor(&self) -> &[f64] {
        &self.anchor
    }

    /// The chance that no point is present.
    pub fn empty_probability(&self) -> f64 {
        self.empty_probability
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.kind
    }

    pub(crate) fn point(&self, row: usize) -> &[f64] {
        &self.points()[row * self.dim()..][..self.dim()]
    }

    /// A point among the data, subtracted from every point before any arithmetic. On an axis where
    /// the data is not far from 0 it is 0, so that exact ties stay exact.
    pub(crate) fn origin(&self) -> &[f64] {
        &self.table.origin
    }

    /// The expected number of points present.
    pub(crate) fn mass(&self) -> f64 {
        self.table.mass
    }

    pub(crate) fn rows(&self) -> Rows<'_> {
        let Table { points, probs, origin, reach, .. } = &self.table;
        Rows { points, probs, origin, reach }
    }
}

/// The clone owns its rows, and builds an index of its own.
impl Clone for Model {
    fn clone(&self) -> Model {
        let copy = Model::assemble(self.table.clone(), self.kind.clone(), self.empty_probability);
        Model { anchor: self.anchor.clone(), ..copy }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.kind {
            Kind::Existential => "existential",
            Kind::Locational(_) => "locational",
            Kind::Scenario { .. } => "scenario",
        };
        write!(f, "Model({kind}, {} rows in {}-D)", self.len(), self.dim())
    }
}
