//! A spatial index that yields rows in falling order of any key, without sorting the input.
//!
//! An ellipsoid, or failing that a sieve, drops most rows that are too deep to matter. Two more
//! passes put the others in cells: concentric shells if the cloud is round, and otherwise a grid,
//! whose deep cells are dropped. A tree over the cells guides a best-first walk. Walks read a cell
//! whole until it has proved popular; then a crowded one gets a grid of its own, and any other a
//! small k-d tree.

mod basis;
mod cells;
mod ellipsoid;
mod extract;
mod grid;
mod key;
mod search;
mod shells;
mod sieve;
mod surround;
mod survey;
mod tree;
mod walk;

pub(crate) use ellipsoid::Ellipsoid;
pub(crate) use key::{Bounds, FAN_OUT, Key, Lanes, Projection};
pub(crate) use search::Reader;
pub(crate) use sieve::CellSieve;
pub(crate) use tree::order_by_medians;
pub(crate) use walk::{Entry, Walk, scan};

use std::array::from_fn;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;

use crate::Result;
pub(crate) use basis::{Basis, trimmed_range};
use cells::Cells;
use extract::Extract;
use grid::Grid;
use shells::Shells;
use survey::{Source, masses};
use tree::Tree;

/// Above this dimension boxes exclude too little to beat a scan.
pub(crate) const MAX_DIM: usize = 6;
/// A halfspace with this much probability in it is empty with chance below e⁻⁴² < 2⁻⁶⁰.
pub(crate) const DEEP_MASS: f64 = 42.0;

/// Rows are stored and read in runs of this length.
const RUN_ROWS: usize = 32;
/// Rows that are rarer than this are wanted by the hundred, and get longer leaves.
const RARE: f64 = 0.02;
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
    /// If there is one, the parts are over its rows.
    extract: Option<Extract>,
    root: Part,
    /// Whether the root's cells are shells, none of which is dropped.
    is_round: bool,
    deep_point: Option<Vec<f64>>,
    shallow: OnceLock<Vec<u32>>,
}

struct Part {
    tree: Tree,
    contents: Contents,
}

/// What the items of a tree are.
enum Contents {
    /// A leaf is read whole up to `reads` times before it is opened. `opened` is by leaf.
    Cells { cells: Cells, opened: Vec<Opened>, depth: usize, reads: u32 },
    /// In the tree's order, and by run. The last run is filled up with a row of probability 0.
    Rows { columns: Vec<f64>, probs: Vec<[f64; RUN_ROWS]>, rows: Vec<[u32; RUN_ROWS]> },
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
        let (mut basis, mut extract, mut subset, mut deep_point) = (None, None, None, None);
        if let Some((ellipsoid, rows)) = outer.filter(|_| purpose == Purpose::Projections) {
            let outside = Extract::new(data, rows.clone())?;
            basis = ellipsoid.basis_if_deep(outside.view(data))?;
            (deep_point, extract) = basis.as_ref().map(|b| (b.centre.clone(), outside)).unzip();
        }
        if purpose == Purpose::Projections && basis.is_none() && data.probs.len() >= SIEVE_FROM_ROWS
        {
            let sieve;
            (sieve, subset) = CellSieve::learn(data, 0.6)?;
            (basis, deep_point) = (subset.is_some().then_some(sieve.basis), sieve.deep_point);
            let few = subset.take_if(|rows| 4 * rows.len() <= data.probs.len());
            extract = few.map(|rows| Extract::new(data, rows)).transpose()?;
        }
        let basis = basis.unwrap_or_else(|| match purpose {
            Purpose::Projections => Basis::whitening(data, FINE_SAMPLE),
            Purpose::AnyKey => Basis::identity(data.dim()),
        });
        let data = extract.as_ref().map_or(data, |extract| extract.view(data));
        let source = Source { data, basis: &basis, subset: subset.as_deref() };
        let round = match purpose {
            Purpose::Projections => for_dim!(data.dim(), D => Part::shells::<D>(source))?,
            Purpose::AnyKey => None,
        };
        let is_round = round.is_some();
        let (root, deeper) = match round {
            Some(root) => (root, Some(basis.centre.clone())),
            None => Part::new(source, purpose, 0)?,
        };
        let (deep_point, shallow) = (deep_point.or(deeper), OnceLock::new());
        Ok(Index { purpose, basis, extract, root, is_round, deep_point, shallow })
    }

    /// The key ⟨`direction`, point − origin⟩, for this index's boxes.
    pub(crate) fn projection<'a>(&self, direction: &'a [f64]) -> Projection<'a> {
        Projection::within(direction, &self.basis)
    }

    /// A point, less the origin, with [`DEEP_MASS`] in each closed halfspace through it.
    pub(crate) fn deep_point(&self) -> Option<&[f64]> {
        self.deep_point.as_deref()
    }

    /// The rows with a chance that are not known to be deep, rising.
    pub(crate) fn shallow_rows(&self, data: Rows) -> Result<&Vec<u32>> {
        get_or_make(&self.shallow, || {
            let mut rows = self.root.rows();
            if self.is_round {
                let source =
                    Source { data: self.view(data), basis: &self.basis, subset: Some(&rows) };
                rows = Part::new(source, self.purpose, 0)?.0.rows();
            }
            Ok(rows.into_iter().map(|row| self.model_row(row)).collect())
        })
    }

    /// The rows that its parts are over, given the model's.
    fn view<'a>(&'a self, data: Rows<'a>) -> Rows<'a> {
        self.extract.as_ref().map_or(data, |extract| extract.view(data))
    }

    #[inline(always)]
    fn model_row(&self, row: u32) -> u32 {
        self.extract.as_ref().map_or(row, |extract| extract.rows[row as usize])
    }
}

impl Part {
    /// Also returns a deep point, if it comes across one.
    fn new(source: Source, purpose: Purpose, depth: usize) -> Result<(Part, Option<Vec<f64>>)> {
        let (Source { data, basis, .. }, prune) = (source, purpose == Purpose::Projections);
        let dim = data.dim();
        if source.len() < GRID_FROM_ROWS || depth == MAX_GRIDS {
            let rows = (0..source.len()).map(|position| source.row(position));
            let rows: Vec<u32> = rows.filter(|&row| data.probs[row as usize] > 0.0).collect();
            let deep = prune && depth == 0 && basis.is_deep(data, rows.iter().copied());
            let block = for_dim!(dim, D => Part::block::<D>(data, basis, &rows))?;
            return Ok((block, deep.then(|| basis.centre.clone())));
        }
        let sample = basis.whiten(data, &source.sample());
        let grid = Grid::new(dim, &sample, source.len() / ROWS_PER_CELL);
        let censuses =
            for_dim!(dim, D => source.survey(grid.len(), &grid.locator::<D>(basis, data.origin)))?;
        let deep = if prune { grid.deep(&masses(&censuses)) } else { vec![false; grid.len()] };
        let part = Part::over(dim, Cells::new(source, censuses, &deep)?, GROUP_ROWS, depth)?;
        Ok((part, grid.deep_point(&deep, basis)))
    }

    /// `None` unless the rows lie all round the centre of their basis, and make it deep.
    fn shells<const D: usize>(source: Source) -> Result<Option<Part>> {
        let Some(shells) = Shells::<D>::around(source) else { return Ok(None) };
        let locate = shells.locator(source.basis, source.data.origin);
        let cells = Cells::new(source, source.survey(FAN_OUT, &locate)?, &[false; FAN_OUT])?;
        Part::over(D, cells, 0, 0).map(Some)
    }

    /// Cells share a leaf up to `group` rows.
    fn over(dim: usize, cells: Cells, group: usize, depth: usize) -> Result<Part> {
        let sizes = cells.sizes();
        let tree = for_dim!(dim, D => Tree::over_boxes::<D>(cells.bounds(), &sizes, group))?;
        let opened = tree.leaves().iter().map(|_| Opened::default()).collect();
        // Opening a cell costs about as much as reading it 12 times. With few rows in all, most
        // cells would be read that often.
        let reads = if sizes.iter().sum::<usize>() > FEW_ROWS { 12 } else { 1 };
        Ok(Part { tree, contents: Contents::Cells { cells, opened, depth, reads } })
    }

    fn block<const D: usize>(data: Rows, basis: &Basis, subset: &[u32]) -> Result<Part> {
        let mass: f64 = subset.iter().map(|&row| data.probs[row as usize]).sum();
        let runs = if mass < RARE * subset.len() as f64 { 4 } else { 1 };
        let whitened = basis.whiten(data, subset);
        let mut tree = Tree::over_points::<D>(whitened.as_chunks().0, runs * RUN_ROWS)?;
        let (mut columns, mut probs, mut rows) = (whitened, Vec::new(), Vec::new());
        columns.clear();
        for run in std::mem::take(&mut tree.order).chunks(RUN_ROWS) {
            let own: [u32; RUN_ROWS] = from_fn(|i| subset[run[i.min(run.len() - 1)] as usize]);
            for j in 0..D {
                columns.extend(own.map(|row| data.points[row as usize * D + j] - data.origin[j]));
            }
            probs.push(from_fn(|i| if i < run.len() { data.probs[own[i] as usize] } else { 0.0 }));
            rows.push(own);
        }
        Ok(Part { tree, contents: Contents::Rows { columns, probs, rows } })
    }

    /// Rising.
    fn rows(&self) -> Vec<u32> {
        let mut rows = match &self.contents {
            Contents::Cells { cells, .. } => cells.rows(&self.tree.order),
            Contents::Rows { rows, .. } => rows.concat(),
        };
        rows.sort_unstable();
        rows.dedup();
        rows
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
