//! Branch and bound over cells of poses, with cutting planes in each.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;
use std::time::Instant;

use super::cut::{Cut, Plane};
use super::lp::Program;
use super::problem::{Problem, Trial};
use super::space::{Cell, Pose};
use crate::numeric::norm;
use crate::{Result, control};

/// Past this many numbers in waiting cells, new ones inherit no cuts; at twice it, the search ends.
const MOST_NUMBERS: usize = 1 << 25;
/// How many of a cut's points decide which side of a cell to halve.
const SPLIT_POINTS: usize = 4;

pub(super) struct Search<'a> {
    pub problem: &'a Problem<'a>,
    pub eps: f64,
    pub best: Trial,
    pub evaluations: usize,
    deadline: Option<Instant>,
    open: BinaryHeap<Node>,
    /// The numbers that `open` holds.
    held: usize,
    /// The least bound of any cell that is done with.
    closed: f64,
}

struct Node {
    bound: f64,
    /// The objective at the last trial in or next to it.
    seen: f64,
    chart: usize,
    ranges: Vec<(f64, f64)>,
    /// The first is no fence.
    cuts: Vec<Rc<Cut>>,
}

impl<'a> Search<'a> {
    /// Returns the best trial and a lower bound.
    pub(super) fn run(
        problem: &'a Problem<'a>,
        eps: f64,
        deadline: Option<Instant>,
    ) -> Result<(Trial, f64)> {
        let mut search = Search::start(problem, eps, deadline)?;
        search.branch()?;
        search.descend(search.best.clone(), (eps * 1e-4).max(1e-15), 24)?;
        let bound = search.bound();
        Ok((search.best, bound))
    }

    /// Opens a cell in each chart, and descends from each chart's middle.
    pub(super) fn start(
        problem: &'a Problem<'a>,
        eps: f64,
        deadline: Option<Instant>,
    ) -> Result<Self> {
        let (space, ranges) = (&problem.space, problem.root());
        let seed = |chart: usize| {
            let pose = Pose { chart, at: vec![0.0; ranges.len()] };
            problem.confine(&pose).map_or(pose, |(_, inside)| inside)
        };
        // The last axis of chart 0 is the longest, and that of chart 1 the shortest.
        let best = problem.evaluate(seed(0), eps / 64.0, f64::INFINITY)?;
        let (open, closed) = (BinaryHeap::new(), f64::MAX);
        let mut search =
            Search { problem, eps, best, evaluations: 1, deadline, open, held: 0, closed };
        let mut seeds = vec![search.best.clone()];
        while seeds.len() < space.charts() && !search.is_over() {
            seeds.push(search.evaluate(seed(seeds.len()), eps)?);
        }
        for chart in 0..space.charts() {
            let cuts = seeds.get(chart).map(|seed| seed.cut.clone()).into_iter().collect();
            search.push(Node {
                bound: f64::MIN,
                seen: f64::MAX,
                chart,
                ranges: ranges.clone(),
                cuts,
            });
        }
        if !problem.is_convex() {
            seeds.sort_by(|a, b| a.value.total_cmp(&b.value));
            seeds.into_iter().try_for_each(|seed| search.descend(seed, eps, 6))?;
        }
        Ok(search)
    }

    fn branch(&mut self) -> Result<()> {
        let (mut polished, mut due) = (f64::INFINITY, 0);
        while !self.is_over() && self.held < 2 * MOST_NUMBERS {
            // Descents take at most about half of the work.
            let improved = self.best.value < polished * (1.0 - self.eps / 4.0);
            if improved && self.evaluations >= due && !self.problem.is_convex() {
                let (before, value) = (self.evaluations, self.best.value);
                self.descend(self.best.clone(), self.eps / 16.0, 12)?;
                due = 2 * self.evaluations - before;
                polished = if self.best.value < value / 2.0 { value } else { self.best.value };
            }
            if self.open.peek().is_none_or(|node| node.bound >= self.target()) {
                break;
            }
            self.report(self.bound())?;
            let Some(node) = self.open.pop() else { break };
            self.held -= self.size(&node);
            self.tighten(node)?;
        }
        Ok(())
    }

    fn bound(&self) -> f64 {
        self.open.peek().map_or(self.closed, |node| node.bound.min(self.closed)).max(0.0)
    }

    fn report(&self, bound: f64) -> Result<()> {
        let gap = (1.0 - bound / self.best.value).clamp(self.eps, 1.0);
        control::progress(gap.ln() / self.eps.ln())
    }

    /// A cell whose bound is this high cannot hold a pose that is better by eps.
    fn target(&self) -> f64 {
        self.best.value / (1.0 + self.eps) * (1.0 + 4.0 * f64::EPSILON)
    }

    pub(super) fn is_over(&self) -> bool {
        self.best.value <= self.best.noise || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// `pose` is in the region. The cut is good to well within the relative error `tolerance`.
    pub(super) fn evaluate(&mut self, pose: Pose, tolerance: f64) -> Result<Trial> {
        control::checkpoint()?;
        let trial = self.problem.evaluate(pose, tolerance / 64.0, self.best.value)?;
        self.evaluations += 1;
        if trial.value < self.best.value {
            self.best = trial.clone();
        }
        Ok(trial)
    }

    fn size(&self, node: &Node) -> usize {
        let cuts = node.cuts.iter().map(|cut| cut.size(self.problem.space.dim()));
        16 + 2 * node.ranges.len() + cuts.sum::<usize>()
    }

    fn push(&mut self, mut node: Node) {
        if self.held + self.size(&node) > MOST_NUMBERS {
            node.cuts = Vec::new();
        }
        self.held += self.size(&node);
        self.open.push(node);
    }

    /// Adds cuts to a cell until it is closed or it is clear that it must be halved.
    fn tighten(&mut self, mut node: Node) -> Result<()> {
        let cell = Cell::over(node.chart, &node.ranges, self.problem.space.angles);
        let outside = self.problem.confine(&cell.middle);
        if let Some((fence, _)) = &outside {
            let plane = fence.plane(&cell);
            if plane.floor > plane.slope.iter().map(|g| g.abs()).sum::<f64>() * (1.0 + 1e-12) {
                return Ok(());
            }
        }
        if node.cuts.is_empty() {
            let pose = outside.map_or(cell.middle.clone(), |(_, inside)| inside);
            node.cuts.push(self.evaluate(pose, self.eps)?.cut);
        }
        let (mut error, mut level) = (f64::INFINITY, node.seen);
        let mut program = program(&cell, &node.cuts, |cut, plane| {
            if !cut.is_fence() {
                (error, level) =
                    (error.min(plane.level - plane.floor - plane.slack), level.max(plane.level));
            }
            plane.floor
        });
        if self.problem.is_convex() {
            let bound = self.cut_convex(&cell, &mut program)?;
            self.closed = self.closed.min(bound);
            return Ok(());
        }
        // No new cut is likely to close a cell whose planes lose this much.
        let coarse = error > 1.5 * (level - self.target()) + self.best.value / 8.0;
        let side = if coarse {
            program.solve()?;
            node.bound = node.bound.max(program.bound());
            let looseness = |half: &[f64]| node.cuts[0].looseness(&cell, half, 2 * SPLIT_POINTS);
            let telling = looseness(&cell.half) > error / 4.0;
            (node.bound < self.target() && telling).then(|| side_to_halve(&cell, looseness))
        } else {
            None
        };
        match side
            .map_or_else(|| self.cut(&cell, &mut node, &mut program), |side| Ok(Some(side)))?
        {
            Some(side) => self.split(node, side),
            None => self.closed = self.closed.min(node.bound),
        }
        Ok(())
    }

    /// Returns the side to halve, if that would help, and leaves the node the cuts to hand on.
    fn cut(
        &mut self,
        cell: &Cell,
        node: &mut Node,
        program: &mut Program,
    ) -> Result<Option<usize>> {
        let sides = cell.half.len();
        for round in 1..=40 * sides {
            program.solve()?;
            node.bound = node.bound.max(program.bound());
            if node.bound >= self.target() || self.is_over() {
                break;
            }
            let x = program.point();
            let mut blamed: Vec<_> = program.supports().collect();
            let (fence, inside) = self.problem.confine(&cell.pose(&x)).unzip();
            let pose = inside.unwrap_or_else(|| cell.pose(&x));
            let trial = match self.problem.glance(&pose, self.best.value)? {
                Some(trial) => trial,
                None => self.evaluate(pose, self.eps)?,
            };
            let plane = trial.cut.plane(cell);
            let mut cut_off = plane.floor_at(&x) >= self.target();
            blamed.push((node.cuts.len(), 0.5));
            program.add(plane.floor, &plane.slope, false);
            node.cuts.push(trial.cut);
            node.seen = trial.value.max(plane.level);
            if let Some(fence) = fence {
                let wall = fence.plane(cell);
                cut_off |= wall.floor_at(&x) > 1e-3 * norm(&wall.slope);
                let steepness = plane.slope.iter().zip(&cell.half).skip(cell.angles);
                blamed.push((node.cuts.len(), steepness.map(|(g, half)| g.abs() / half).sum()));
                program.add(wall.floor, &wall.slope, true);
                node.cuts.push(fence);
            }
            if cut_off && round <= 2 * sides {
                continue;
            }
            let looseness = |half: &[f64], count: usize| -> f64 {
                blamed.iter().map(|&(i, w)| w * node.cuts[i].looseness(cell, half, count)).sum()
            };
            let hopeless = plane.slack.max(self.best.noise / 16.0).max(self.eps * self.best.value);
            let loose = |count| looseness(&cell.half, count) > hopeless / 64.0;
            if loose(SPLIT_POINTS) || loose(usize::MAX) {
                let side = side_to_halve(cell, |half| looseness(half, SPLIT_POINTS));
                node.cuts = blamed.iter().rev().map(|&(i, _)| node.cuts[i].clone()).collect();
                node.cuts.sort_by_key(|cut| cut.is_fence());
                return Ok(Some(side));
            }
            if !cut_off && round > 4 * sides {
                break;
            }
        }
        Ok(None)
    }

    /// Evaluates at `pose`, or if that is outside the region, next to it and with a fence.
    pub(super) fn probe(&mut self, pose: Pose, tolerance: f64) -> Result<(Option<Rc<Cut>>, Trial)> {
        let (fence, inside) = self.problem.confine(&pose).unzip();
        Ok((fence, self.evaluate(inside.unwrap_or(pose), tolerance)?))
    }

    fn split(&mut self, node: Node, side: usize) {
        let (low, high) = node.ranges[side];
        let middle = (low + high) / 2.0;
        if middle <= low || middle >= high {
            self.closed = self.closed.min(node.bound);
            return;
        }
        for range in [(low, middle), (middle, high)] {
            let mut ranges = node.ranges.clone();
            ranges[side] = range;
            self.push(Node { ranges, cuts: node.cuts.clone(), ..node });
        }
    }

    /// Cutting planes alone. Each trial is only part of the way from the best pose to the planes'
    /// lowest point, which keeps it from leaping about: it cuts that point off, or is better.
    fn cut_convex(&mut self, cell: &Cell, program: &mut Program) -> Result<f64> {
        let sides = cell.half.len();
        let stride = (1.0 / (sides as f64).sqrt()).max(0.15);
        let (mut bound, mut gap, mut idle) = (f64::MIN, f64::INFINITY, 0);
        while idle < 40 * sides {
            program.solve()?;
            bound = bound.max(program.bound());
            if bound >= self.target() || self.is_over() {
                break;
            }
            self.report(bound)?;
            let lowest = cell.pose(&program.point());
            if let Some((fence, _)) = self.problem.confine(&lowest) {
                let wall = fence.plane(cell);
                program.add(wall.floor, &wall.slope, true);
            }
            // Now and then a whole step, which lands on a corner of the objective exactly.
            let stride = if self.evaluations.is_multiple_of(8) { 1.0 } else { stride };
            let at = self.best.pose.at.iter().zip(lowest.at).map(|(a, b)| a + stride * (b - a));
            let (_, trial) = self.probe(Pose { chart: 0, at: at.collect() }, self.eps)?;
            let plane = trial.cut.plane(cell);
            program.add(plane.floor, &plane.slope, false);
            let left = self.best.value - bound;
            (gap, idle) = if left < 0.99 * gap { (left, 0) } else { (gap, idle + 1) };
        }
        Ok(bound)
    }
}

/// The planes of some cuts, of which the first is no fence, each at the given height.
pub(super) fn program(
    cell: &Cell,
    cuts: &[Rc<Cut>],
    mut height: impl FnMut(&Cut, &Plane) -> f64,
) -> Program {
    let first = cuts[0].plane(cell);
    let mut program = Program::new(height(&cuts[0], &first), &first.slope);
    for cut in &cuts[1..] {
        let plane = cut.plane(cell);
        program.add(height(cut, &plane), &plane.slope, cut.is_fence());
    }
    program
}

/// The side whose halving leaves the least looseness.
fn side_to_halve(cell: &Cell, looseness: impl Fn(&[f64]) -> f64) -> usize {
    let left = |side: usize| {
        let mut half = cell.half.clone();
        half[side] /= 2.0;
        (looseness(&half), side)
    };
    let wider = |a: usize, b: usize| cell.half[b].total_cmp(&cell.half[a]);
    let best =
        (0..cell.half.len()).map(left).min_by(|a, b| a.0.total_cmp(&b.0).then(wider(a.1, b.1)));
    best.map_or(0, |(_, side)| side)
}

/// The heap gives the least bound first.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
