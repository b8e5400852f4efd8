//! Draws the hull of a realization from the outside in, and leaves the deep points undrawn.
//!
//! Each stage has a convex polytope, its *interior*, and draws the points that can fall outside it
//! and that no earlier stage has drawn. If the hull so far holds the interior, no other point can
//! be a vertex, and the realization is done. The last stage has no interior, and draws all the
//! rest. So the hull has its true distribution whatever the interiors are: they affect speed alone.

use std::sync::OnceLock;

use super::interior::Interior;
use super::outline::{Outline, Point};
use crate::Result;
use crate::index::get_or_make;
use crate::random::Stream;

/// Stages have their interiors under so many convex layers of one trial realization.
const LAYERS: [usize; 5] = [1, 3, 7, 15, 31];
/// With fewer points than this in a realization, and one more for so many rows, drawing them all
/// is quicker than making stages.
const MIN_MASS: f64 = 48.0;
const ROWS_PER_POINT: f64 = 2000.0;
/// Marks the vertices of an interior, which are no rows of the model.
const NO_ROW: u32 = u32::MAX;

/// Independent things, each of which puts at most one point in a realization: rows, or owners.
pub(super) trait Units<const D: usize>: Sync {
    /// What one stage may draw.
    type Draws: Send + Sync;

    /// How many rows a stage must look through when it is made.
    fn rows(&self) -> usize;

    /// The expected number of points in a realization.
    fn mass(&self) -> f64;

    /// Whether points can differ in this coordinate.
    fn varies(&self, axis: usize) -> bool;

    /// A whole realization.
    fn realization(&self, stream: Stream) -> Result<impl Iterator<Item = Point<D>>>;

    /// An interior that nearly every hull holds closely, if one is known without a trial.
    fn close_interior(&self, _axes: &[usize]) -> Result<Option<Interior<D>>> {
        Ok(None)
    }

    /// Covers at least the outcomes that fall outside `interior` (all, if there is none), less
    /// those that the stages of the `earlier` interiors cover.
    fn draws(
        &self,
        earlier: &[&Interior<D>],
        interior: Option<&Interior<D>>,
    ) -> Result<Self::Draws>;

    /// Adds a stage's points to `points`. `drawn` lists, rising, units that earlier stages have
    /// drawn and a later one might draw again. It appends to them.
    fn draw(
        &self,
        draws: &Self::Draws,
        stream: &mut Stream,
        drawn: &mut Vec<u32>,
        points: &mut Vec<Point<D>>,
    );
}

struct Stage<const D: usize, T> {
    interior: Option<Interior<D>>,
    draws: T,
    /// How many of [`LAYERS`] this stage and those before it have used.
    peeled: usize,
}

pub(super) struct Sampler<const D: usize, U: Units<D>> {
    units: U,
    /// Each is made when a realization first needs it.
    stages: [OnceLock<Stage<D, U::Draws>>; LAYERS.len() + 2],
    /// The stages before this one seldom end a realization, so their hulls are not tested.
    pub first_tested: usize,
}

/// What it took to draw one hull.
pub(super) struct Effort {
    pub last_stage: usize,
    pub points: usize,
}

impl<const D: usize, U: Units<D>> Sampler<D, U> {
    pub(super) fn new(units: U) -> Self {
        Sampler { units, stages: Default::default(), first_tested: 0 }
    }

    /// Makes `outline` the wrapped hull of a realization.
    pub(super) fn draw(&self, mut stream: Stream, outline: &mut Outline<D>) -> Result<Effort> {
        let (mut drawn, mut effort) = (Vec::new(), Effort { last_stage: 0, points: 0 });
        outline.points.clear();
        loop {
            let number = effort.last_stage;
            let Stage { interior, draws, .. } =
                get_or_make(&self.stages[number], || self.make(number))?;
            drawn.sort_unstable();
            self.units.draw(draws, &mut stream, &mut drawn, &mut outline.points);
            if number >= self.first_tested || interior.is_none() {
                // The hull holds the interior if adding the interior's vertices leaves it as it is.
                let vertices = interior.iter().flat_map(|interior| &interior.vertices);
                outline.points.extend(vertices.map(|&at| Point { at, row: NO_ROW }));
                effort.points += outline.points.len();
                outline.wrap()?;
                let is_drawn = |run: &[Point<D>]| run.iter().any(|point| point.row != NO_ROW);
                if interior.is_none() || outline.at_vertices().all(is_drawn) {
                    return Ok(effort);
                }
                outline.points.retain(|point| point.row != NO_ROW);
            }
            effort.last_stage += 1;
        }
    }

    /// A stage, once those before it are made.
    fn make(&self, number: usize) -> Result<Stage<D, U::Draws>> {
        let (units, before) = (&self.units, self.stages[..number].iter().filter_map(OnceLock::get));
        let axes: Vec<usize> = (0..D).filter(|&axis| units.varies(axis)).collect();
        let mut peeled = before.clone().next_back().map_or(0, |stage| stage.peeled);
        let mut interior = if number == 0 { units.close_interior(&axes)? } else { None };
        let min_mass = MIN_MASS + units.rows() as f64 / ROWS_PER_POINT;
        if interior.is_none() && peeled < LAYERS.len() && units.mass() >= min_mass {
            let trial = units.realization(Stream::new(0, u64::MAX))?;
            interior = Interior::under_layers(trial, LAYERS[peeled], &axes)?;
            peeled += 1;
        }
        let earlier: Vec<_> = before.filter_map(|stage| stage.interior.as_ref()).collect();
        Ok(Stage { draws: units.draws(&earlier, interior.as_ref())?, interior, peeled })
    }
}

/// The rows at the vertices of a hull that [`Sampler::draw`] made.
pub(super) fn vertex_rows<const D: usize>(outline: &Outline<D>) -> impl Iterator<Item = u32> {
    outline.at_vertices().flatten().map(|point| point.row).filter(|&row| row != NO_ROW)
}
