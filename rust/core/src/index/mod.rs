//! A spatial index that yields rows in falling order of any key, without sorting the input.
//!
//! An ellipsoid, or failing that a sieve, drops most rows that are too deep to matter. Two more
//! passes put the others in the cells of a grid, and drop its deep cells.
//! A tree over the rest guides a best-first walk. Walks read a cell whole until it has proved
//! popular; then a crowded one gets a grid of its own, and any other a small k-d tree.

mod basis;
mod cells;
mod ellipsoid;
mod grid;
mod key;
mod search;
mod sieve;
mod survey;
mod tree;
mod walk;

pub(crate) use ellipsoid::Ellipsoid;
pub(crate) use key::{Bounds, Key, Projection};
pub(crate) use search::Reader;
pub(crate) use sieve::CellSieve;
pub(crate) use walk::{Entry, Walk, scan};

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;

use crate::Result;
use crate::simd::Columns;
pub(crate) use basis::{Basis, trimmed_range};
use cells::Cells;
use survey::{Source, Survey};
use tree::Tree;

/// Above this dimension boxes exclude too little to beat a scan.
pub(crate) const MAX_DIM: usize = 6;
/// A halfspace with this much probability in it is empty with chance below e⁻⁴² < 2⁻⁶⁰.
pub(crate) const DEEP_MASS: f64 = 42.0;

const LEAF_ROWS: usize = 48;
/// Sparse cells are opened together, up to this many rows.
const GROUP_ROWS: usize = 1024;
const FEW_ROWS: usize = 1 << 18;
const ROWS_PER_CELL: usize = 24;
const SIEVE_FROM_ROWS: usize = 1 << 19;
const ROUGH_SAMPLE: usize = 1 << 12;
/// Where many rows lie near the outline, the nodes' balls help only if it is made very round.
const FINE_SAMPLE: usize = 1 << 16;
const GRID_FROM_ROWS: usize = 4096;
/// Repeated points never separate, so grids stop nesting here.
const MAX_GRIDS: usize = 4;

/// Evaluates an expression with a constant named for a dimension from 1 to [`MAX_DIM`].
macro_rules! for_dim {
    ($dim:expr, $name:ident => $body:expr) => {
        $crate::index::for_dim!($dim, $name => $body; 1 2 3 4 5 6)
    };
    ($dim:expr, $name:ident => $body:expr; $($value:literal)+) => {
        match $dim {
            $($value => {
                const $name: usize = $value;
                $body
            })+
            dim => unreachable!("{dim} dimensions are too many to unroll"),
        }
    };
}
pub(crate) use for_dim;

/// The rows that an index is over. Keys and bounds are of the points less `origin`.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub points: &'a [f64],
    pub probs: &'a [f64],
    pub origin: &'a [f64],
    /// How far any point is from `origin`, by axis.
    pub reach: &'a [f64],
}

impl Rows<'_> {
    fn dim(&self) -> usize {
        self.origin.len()
    }
}

/// Which keys an index serves.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Projections: deep rows are dropped, and boxes follow the data's own axes.
    Projections,
    /// Any key: every row with a chance is kept, in axis-aligned boxes.
    AnyKey,
}

pub(crate) struct Index {
    purpose: Purpose,
    basis: Basis,
    root: Part,
    deep_point: Option<Vec<f64>>,
}

enum Part {
    /// Each leaf of the tree is a cell, or a few sparse ones. `opened` is by node. A leaf is read
    /// whole up to `reads` times before it is opened.
    Grid { tree: Tree, cells: Cells, opened: Vec<Opened>, depth: usize, reads: u32 },
    /// Each leaf of the tree is a run of rows, whose columns are stored together.
    Block { tree: Tree, columns: Vec<f64>, probs: Vec<f64>, rows: Vec<u32> },
}

/// A cell's own part, once it has been visited often enough to repay making one.
#[derive(Default)]
struct Opened {
    visits: AtomicU32,
    part: OnceLock<Box<Part>>,
}

impl Index {
    /// `outer` is an ellipsoid that may be deep, and the rows outside it.
    pub(crate) fn new(
        data: Rows,
        purpose: Purpose,
        outer: Option<&(Ellipsoid, Vec<u32>)>,
    ) -> Result<Index> {
        let (mut sifted, mut deep_point) = (None, None);
        if let Some((ellipsoid, rows)) = outer.filter(|_| purpose == Purpose::Projections) {
            deep_point = ellipsoid.deep_centre(data, rows);
            sifted =
                deep_point.as_ref().map(|centre| (ellipsoid.basis_about(centre), rows.clone()));
        }
        if purpose == Purpose::Projections
            && sifted.is_none()
            && data.probs.len() >= SIEVE_FROM_ROWS
        {
            let (sieve, rows) = CellSieve::learn(data, 0.6)?;
            (sifted, deep_point) = (rows.map(|rows| (sieve.basis, rows)), sieve.deep_point);
        }
        let (basis, subset) = match (sifted, purpose) {
            (Some((basis, rows)), _) => (basis, Some(rows)),
            (None, Purpose::Projections) => (Basis::whitening(data, FINE_SAMPLE), None),
            (None, Purpose::AnyKey) => (Basis::identity(data.dim()), None),
        };
        let source = Source { data, basis: &basis, subset: subset.as_deref() };
        let (root, deeper) = Part::new(source, purpose, 0)?;
        let deep_point = deep_point.or(deeper);
        Ok(Index { purpose, basis, root, deep_point })
    }

    /// The key ⟨`direction`, point − origin⟩, for this index's boxes.
    pub(crate) fn projection<'a>(&self, direction: &'a [f64]) -> Projection<'a> {
        Projection::within(direction, &self.basis)
    }

    /// A point, less the origin, with [`DEEP_MASS`] in each closed halfspace through it.
    pub(crate) fn deep_point(&self) -> Option<&[f64]> {
        self.deep_point.as_deref()
    }

    /// The rows that it kept, rising.
    pub(crate) fn rows(&self) -> Vec<u32> {
        let mut rows = match &self.root {
            Part::Grid { tree, cells, .. } => cells.rows(tree.order()),
            Part::Block { rows, .. } => rows.clone(),
        };
        rows.sort_unstable();
        rows
    }
}

impl Part {
    /// Also returns a deep point, if it comes across one.
    fn new(source: Source, purpose: Purpose, depth: usize) -> Result<(Part, Option<Vec<f64>>)> {
        let (Source { data, basis, .. }, prune) = (source, purpose == Purpose::Projections);
        if source.len() < GRID_FROM_ROWS || depth == MAX_GRIDS {
            let rows = (0..source.len()).map(|position| source.row(position));
            let rows: Vec<u32> = rows.filter(|&row| data.probs[row as usize] > 0.0).collect();
            let deep = prune && depth == 0 && basis.is_deep(data, &rows);
            return Ok((Part::block(data, basis, &rows)?, deep.then(|| basis.centre.clone())));
        }
        let survey = Survey::new(source, source.len() / ROWS_PER_CELL, prune)?;
        let deep_point = survey.grid.deep_point(&survey.deep, basis);
        let cells = Cells::new(source, survey)?;
        let sizes = cells.sizes();
        let tree = Tree::over_boxes(data.dim(), cells.bounds(), &sizes, GROUP_ROWS)?;
        let opened = (0..tree.len()).map(|_| Opened::default()).collect();
        // Opening a cell costs about as much as reading it 12 times. With few rows in all, most
        // cells would be read that often.
        let reads = if sizes.iter().sum::<usize>() > FEW_ROWS { 12 } else { 1 };
        Ok((Part::Grid { tree, cells, opened, depth, reads }, deep_point))
    }

    fn block(data: Rows, basis: &Basis, subset: &[u32]) -> Result<Part> {
        let dim = data.dim();
        let mut block = Columns::new();
        let coordinates = basis.whiten(data, subset);
        let tree = Tree::over_points(dim, &coordinates, LEAF_ROWS)?;
        let rows: Vec<u32> = tree.order().iter().map(|&i| subset[i as usize]).collect();
        let mut columns = coordinates;
        for leaf in tree.leaves() {
            block.gather(data.points, &rows[leaf.clone()], data.origin);
            columns[leaf.start * dim..leaf.end * dim].copy_from_slice(block.values());
        }
        let probs = rows.iter().map(|&row| data.probs[row as usize]).collect();
        Ok(Part::Block { tree: tree.without_order(), columns, probs, rows })
    }

    fn tree(&self) -> &Tree {
        match self {
            Part::Grid { tree, .. } | Part::Block { tree, .. } => tree,
        }
    }
}

/// The value of `cell`, made on first use. Threads race to make it instead of waiting on a lock
/// that a fork could leave held; all make the same value.
pub(crate) fn get_or_make<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}
