//! The space of a family's directions, for a search. Draws go where the model's widths change.
//!
//! Where the rows nearly meet, as tracks do at their start, the answers change within a tiny range
//! of x or t that uniform draws would miss. So cells are halved until little changes across each.

use std::ops::Range;
use std::sync::Arc;

use super::{Cell, Charts, Family};
use crate::convex::length;
use crate::numeric::{difference, divided, dot, max_abs};
use crate::random::Stream;
use crate::simd::add_scaled;
use crate::verify::valley::Valleys;
use crate::verify::{DirectionMetric, Probe, ProbeSpace, Scatter};
use crate::{Model, Result, control};

const MAX_CELLS: usize = 16_384;
/// Multiplications spent on choosing the cells.
const MAX_WORK: usize = 50_000_000;
/// The share of its length by which a direction's image may change from a cell's centre to a face.
const CHANGE: f64 = 0.5;
/// The chance that a draw lies at the end of a side: the ends of an interval are asked about often.
const AT_END: f64 = 0.1;
/// The chance that a draw's time, or last x, is 0. Floats are so dense there that no halving of cells
/// would reach a valley as narrow as they can tell.
const AT_ZERO: f64 = 0.02;
/// With more parameters than this, no valleys are sought.
const MAX_VALLEY_SIDES: usize = 16;

/// Numbers the directions of a [`Family`] by a few parameters from 0 to 1, so that uniform
/// parameters go wherever a model's widths change.
pub(crate) struct FamilySpace {
    pub(crate) charts: Charts,
    pub(crate) metric: DirectionMetric,
    /// The roots come first.
    cells: Vec<Cell>,
    /// For each cell that was halved: the side, and the number of the first half.
    splits: Vec<Option<(usize, usize)>>,
    /// How many whole cells each one holds.
    leaves: Vec<f64>,
}

impl FamilySpace {
    /// For the widths of `model`.
    pub(crate) fn of(model: &Model, family: &Family) -> Result<FamilySpace> {
        let metric = DirectionMetric::of(model)?;
        FamilySpace::new(family.charts(model, Some(&metric))?, metric)
    }

    /// How many numbers name a direction.
    pub(crate) fn parameters(&self) -> usize {
        self.charts.freedom().max(1)
    }

    /// The first share crosses the family from 0 to ½, and then goes back with another spacing.
    fn locate(&self, mut shares: Vec<f64>) -> Probe {
        let power = if shares[0] <= 0.5 { 0.5 } else { 1.0 };
        shares[0] = 2.0 * shares[0].min(1.0 - shares[0]);
        let mut cell = self.choose(0..self.charts.roots.len(), power, &mut shares[0]);
        while let Some((side, first)) = self.splits[cell] {
            cell = self.choose(first..first + 2, power, &mut shares[side]);
        }
        let sides = self.cells[cell].sides.iter().zip(shares);
        self.probe(cell, sides.map(|(&(a, b), share)| (a + share * (b - a)).min(b)).collect())
    }

    /// The cell that `share` falls in, which then becomes the share of that cell. A `power` of ½
    /// keeps the many cells about a time or x at which all rows meet from starving the others, and a
    /// `power` of 1 reaches the end of a long chain of halvings.
    fn choose(&self, cells: Range<usize>, power: f64, share: &mut f64) -> usize {
        let weight = |cell: usize| self.leaves[cell].powf(power);
        let (mut cell, mut left) = (cells.start, *share * cells.clone().map(weight).sum::<f64>());
        while cell + 1 < cells.end && left > weight(cell) {
            (cell, left) = (cell + 1, left - weight(cell));
        }
        *share = if *share == 1.0 { 1.0 } else { (left / weight(cell)).min(1.0) };
        cell
    }

    /// For answers that also change when one number is added to every projection.
    pub(crate) fn with_offsets(model: &Model, family: &Family) -> Result<FamilySpace> {
        FamilySpace::new(family.charts(model, None)?, DirectionMetric::of(model)?)
    }

    fn new(charts: Charts, metric: DirectionMetric) -> Result<FamilySpace> {
        let cells = charts.roots.clone();
        let (sides, terms) = (charts.freedom(), metric.chords.first().map_or(1, Vec::len));
        let most = MAX_CELLS.min(MAX_WORK / (1 + sides * terms * (sides + metric.chords.len())));
        let mut space =
            FamilySpace { charts, metric, cells, splits: Vec::new(), leaves: Vec::new() };
        while let Some(cell) = space.cells.get(space.splits.len()) {
            control::checkpoint()?;
            let count = space.cells.len();
            let side = (count < most).then(|| space.longest_side(cell)).flatten();
            let halves = side.map(|side| cell.halves(side));
            space.cells.extend(halves.into_iter().flatten());
            space.splits.push(side.map(|side| (side, count)));
        }
        space.leaves = vec![1.0; space.cells.len()];
        for (cell, split) in space.splits.iter().enumerate().rev() {
            if let &Some((_, first)) = split {
                space.leaves[cell] = space.leaves[first] + space.leaves[first + 1];
            }
        }
        Ok(space)
    }

    fn longest_side(&self, cell: &Cell) -> Option<usize> {
        let centre = cell.centre();
        let direction = self.charts.direction(cell.chart, &centre);
        let image = self.metric.image(&direction);
        let allowed = CHANGE * max_abs(&image) + 16.0 * self.metric.noise(&direction);
        let change = |side: usize, end: f64| {
            let mut coordinates = centre.clone();
            coordinates[side] = end;
            let moved = self.metric.image(&self.charts.direction(cell.chart, &coordinates));
            max_abs(&difference(&moved, &image))
        };
        let sides = cell.sides.iter().enumerate().filter(|&(side, _)| !cell.is_thin(side));
        let changes = sides.map(|(side, &(a, b))| (side, change(side, a).max(change(side, b))));
        let longest = changes.max_by(|a, b| a.1.total_cmp(&b.1));
        longest.filter(|longest| longest.1 > allowed).map(|longest| longest.0)
    }

    /// `coordinates` are in the chart of cell number `cell`.
    pub(crate) fn probe(&self, cell: usize, coordinates: Vec<f64>) -> Probe {
        let vector = self.charts.direction(self.cells[cell].chart, &coordinates);
        Probe { vector, cell, coordinates, valley: None }
    }

    fn stepped(&self, probe: &Probe, step: &[f64]) -> Probe {
        let chart = self.cells[probe.cell].chart;
        self.probe(probe.cell, self.charts.moved(chart, &probe.coordinates, step))
    }

    fn tangents(&self, probe: &Probe) -> Vec<Vec<f64>> {
        self.charts.tangents(self.cells[probe.cell].chart, &probe.coordinates)
    }

    /// About the model's width.
    fn width(&self, probe: &Probe) -> f64 {
        length(&self.metric.image(&probe.vector))
    }
}

/// The valleys are where the points are thin beside the model.
impl Valleys for FamilySpace {
    fn residuals(&self, points: &Scatter, probe: &Probe) -> Vec<f64> {
        divided(&points.image(&probe.vector), self.width(probe))
    }

    fn slopes(&self, points: &Scatter, probe: &Probe) -> Vec<Vec<f64>> {
        let (width, residuals) = (self.width(probe), self.residuals(points, probe));
        let heading = divided(&self.metric.image(&probe.vector), width);
        let slope = |tangent: &Vec<f64>| {
            let mut slope = points.image(tangent);
            add_scaled(&mut slope, -dot(&heading, &self.metric.image(tangent)), &residuals);
            divided(&slope, width)
        };
        self.tangents(probe).iter().map(slope).collect()
    }

    fn limits(&self, probe: &Probe) -> Vec<Vec<f64>> {
        let width = self.width(probe);
        self.tangents(probe)
            .iter()
            .map(|tangent| divided(&self.metric.image(tangent), width))
            .collect()
    }

    fn moved(&self, _points: &Scatter, probe: &Probe, step: &[f64]) -> Probe {
        self.stepped(probe, step)
    }
}

impl ProbeSpace for FamilySpace {
    fn freedom(&self) -> usize {
        self.charts.freedom()
    }

    fn draw(&self, stream: &mut Stream) -> Result<Option<Probe>> {
        let share = |_| ((stream.uniform() - AT_END / 2.0) / (1.0 - AT_END)).clamp(0.0, 1.0);
        let mut probe = self.locate((0..self.parameters()).map(share).collect());
        let root = &self.charts.roots[self.cells[probe.cell].chart];
        if root.sides.last().is_some_and(|&(a, b)| a < 0.0 && 0.0 < b) && stream.uniform() < AT_ZERO
        {
            probe.coordinates[root.sides.len() - 1] = 0.0;
            probe = self.probe(probe.cell, probe.coordinates);
        }
        Ok(Some(probe))
    }

    fn nudge(&self, probe: &Probe, reach: f64, stream: &mut Stream) -> Result<Option<Probe>> {
        if let Some(points) = &probe.valley {
            return Ok(self.follow_valley(points, probe, reach, stream));
        }
        let sides = &self.cells[probe.cell].sides;
        let shares = stream.direction(sides.len()).into_iter().zip(sides);
        let step: Vec<f64> = shares.map(|(share, (a, b))| reach * share * (b - a)).collect();
        Ok(Some(self.stepped(probe, &step)))
    }

    fn thin(&self, points: &Arc<Scatter>, stream: &mut Stream) -> Result<Option<Probe>> {
        let start = self.draw(stream)?.filter(|_| (1..=MAX_VALLEY_SIDES).contains(&self.freedom()));
        Ok(start.and_then(|start| {
            let usual = length(&self.residuals(points, &start));
            self.find_valley(points, start, usual, stream)
        }))
    }
}
