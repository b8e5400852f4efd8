//! A spatial index that yields rows in falling order of any key, without sorting the input.
//!
//! Two streaming passes put the rows in the cells of a grid and drop the cells too deep to matter.
//! A tree over the rest guides a best-first walk. Walks read a cell whole until it has proved
//! popular; then a crowded one gets a grid of its own, and any other a small k-d tree.

mod basis;
mod cells;
mod grid;
mod key;
mod tree;
mod walk;

pub(crate) use key::{Bounds, Key, Projection};
pub(crate) use walk::{Entry, Walk, scan};

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;

use crate::Result;
use crate::simd::Columns;
use basis::Basis;
use cells::Cells;
use tree::Tree;

/// Above this dimension boxes exclude too little to beat a scan.
pub(crate) const MAX_DIM: usize = 6;
/// A halfspace with this much probability in it is empty with chance below e⁻⁴² < 2⁻⁶⁰.
pub(crate) const DEEP_MASS: f64 = 42.0;

const LEAF_ROWS: usize = 48;
const GRID_FROM_ROWS: usize = 4096;
/// Repeated points never separate, so grids stop nesting here.
const MOST_GRIDS: usize = 4;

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
}

enum Part {
    /// Each leaf of the tree is a cell.
    Grid { tree: Tree, cells: Cells, opened: Vec<Opened>, depth: usize },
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
    pub(crate) fn new(data: Rows, purpose: Purpose) -> Result<Index> {
        let basis = match purpose {
            Purpose::Projections => Basis::whitening(data),
            Purpose::AnyKey => Basis::identity(data.dim()),
        };
        let root = Part::new(data, &basis, purpose, None, 0)?;
        Ok(Index { purpose, basis, root })
    }

    /// The key ⟨`direction`, point − origin⟩, for this index's boxes.
    pub(crate) fn projection<'a>(&self, direction: &'a [f64]) -> Projection<'a> {
        Projection::within(direction, &self.basis)
    }

    /// A point, less the origin, with [`DEEP_MASS`] in each closed halfspace through it.
    pub(crate) fn deep_point(&self) -> Option<&[f64]> {
        match &self.root {
            Part::Grid { cells, .. } => cells.deep_point(),
            Part::Block { .. } => None,
        }
    }

    /// The rows that it kept, rising.
    pub(crate) fn rows(&self) -> Vec<u32> {
        let mut rows = match &self.root {
            Part::Grid { cells, .. } => (0..cells.len()).flat_map(|c| cells.rows(c)).collect(),
            Part::Block { rows, .. } => rows.clone(),
        };
        rows.sort_unstable();
        rows
    }
}

impl Part {
    /// Over the rows `subset`, or all rows.
    fn new(
        data: Rows,
        basis: &Basis,
        purpose: Purpose,
        subset: Option<&[u32]>,
        depth: usize,
    ) -> Result<Part> {
        let count = subset.map_or(data.probs.len(), <[u32]>::len);
        if count < GRID_FROM_ROWS || depth == MOST_GRIDS {
            let mut rows = subset.map_or_else(|| (0..count as u32).collect(), <[u32]>::to_vec);
            rows.retain(|&row| data.probs[row as usize] > 0.0);
            return Part::block(data, basis, &rows);
        }
        let cells = Cells::new(data, basis, subset, purpose == Purpose::Projections)?;
        let tree = Tree::over_boxes(data.dim(), cells.bounds())?;
        let opened = (0..cells.len()).map(|_| Opened::default()).collect();
        Ok(Part::Grid { tree, cells, opened, depth })
    }

    fn block(data: Rows, basis: &Basis, subset: &[u32]) -> Result<Part> {
        let dim = data.dim();
        let mut block = Columns::new();
        let places = for_dim!(dim, D => basis.places::<D>(data, subset));
        let tree = Tree::over_points(dim, &places, LEAF_ROWS)?;
        let rows: Vec<u32> = tree.order().iter().map(|&i| subset[i as usize]).collect();
        let mut columns = places;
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
