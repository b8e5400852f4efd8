//! Branch and bound over cells of poses.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;
use std::time::Instant;

use super::cut::Cut;
use super::newton::rough_centre;
use super::problem::{Problem, Trial};
use super::screen::Screen;
use super::space::Pose;
use crate::{Result, control};

/// Past this many numbers in waiting cells, new ones inherit no cuts; at twice it, the search ends.
const MAX_NUMBERS: usize = 1 << 25;

pub(super) struct BranchAndBound<'a> {
    pub problem: &'a Problem<'a>,
    pub eps: f64,
    pub best: Trial,
    pub evaluations: usize,
    deadline: Option<Instant>,
    pub screen: Option<Screen>,
    open: BinaryHeap<Node>,
    /// The numbers that `open` holds.
    held: usize,
    /// The least bound of any cell that is done with.
    closed: f64,
}

pub(super) struct Node {
    pub bound: f64,
    /// The objective at the last trial in or next to it.
    pub seen: f64,
    pub chart: usize,
    pub ranges: Vec<(f64, f64)>,
    /// The first is no fence.
    pub cuts: Vec<Rc<Cut>>,
}

impl<'a> BranchAndBound<'a> {
    /// Returns the best trial and a lower bound.
    pub(super) fn run(
        problem: &'a Problem<'a>,
        eps: f64,
        deadline: Option<Instant>,
    ) -> Result<(Trial, f64)> {
        let mut search = BranchAndBound::start(problem, eps, deadline)?;
        // The screen works by narrowing the angles, which a flat has fixed.
        if !search.is_over() && problem.space.normals == 0 {
            search.screen = Screen::of(problem)?;
        }
        search.branch()?;
        // A coarse proof need not mean a coarse shape: polishing costs a few trials.
        if !problem.is_smooth {
            search.descend(search.best.clone(), (eps * 1e-4).clamp(1e-15, 1e-10), 24)?;
        }
        let bound = search.bound();
        Ok((search.best, bound))
    }

    /// Opens a cell in each chart, and descends from each chart's middle.
    pub(super) fn start(
        problem: &'a Problem<'a>,
        eps: f64,
        deadline: Option<Instant>,
    ) -> Result<Self> {
        let space = &problem.space;
        let seed = |chart: usize| {
            let pose = Pose { chart, at: vec![0.0; space.angles + space.offsets()] };
            problem.confine(&pose).map_or(pose, |(_, inside)| inside)
        };
        // The last axis of chart 0 is the longest, and that of chart 1 the shortest.
        let first = rough_centre(problem, deadline)?.unwrap_or_else(|| seed(0));
        let best = problem.evaluate(first, eps / 64.0, f64::INFINITY)?;
        let (open, closed) = (BinaryHeap::new(), f64::MAX);
        let mut search = BranchAndBound {
            problem,
            eps,
            best,
            evaluations: 1,
            deadline,
            screen: None,
            open,
            held: 0,
            closed,
        };
        let mut seeds = vec![search.best.clone()];
        while seeds.len() < space.charts() && !search.is_over() {
            seeds.push(search.evaluate(seed(seeds.len()), eps)?);
        }
        for chart in 0..space.charts() {
            let cuts = match problem.is_smooth {
                true => search.newton()?,
                false => seeds.get(chart).map(|seed| seed.cut.clone()).into_iter().collect(),
            };
            search.push(Node {
                bound: f64::MIN,
                seen: f64::MAX,
                chart,
                ranges: problem.root(chart),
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
        while !self.is_over() && self.held < 2 * MAX_NUMBERS {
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

    pub(super) fn report(&self, bound: f64) -> Result<()> {
        let gap = (1.0 - bound / self.best.value).clamp(self.eps, 1.0);
        control::progress(gap.ln() / self.eps.ln())
    }

    /// A cell whose bound is this high cannot hold a pose that is better by eps.
    pub(super) fn target(&self) -> f64 {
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

    pub(super) fn close(&mut self, bound: f64) {
        self.closed = self.closed.min(bound);
    }

    fn size(&self, node: &Node) -> usize {
        let cuts = node.cuts.iter().map(|cut| cut.size(self.problem.space.dim()));
        16 + 2 * node.ranges.len() + cuts.sum::<usize>()
    }

    fn push(&mut self, mut node: Node) {
        if self.held + self.size(&node) > MAX_NUMBERS {
            node.cuts = Vec::new();
        }
        self.held += self.size(&node);
        self.open.push(node);
    }

    /// Evaluates at `pose`, or if that is outside the region, next to it and with a fence.
    pub(super) fn probe(&mut self, pose: Pose, tolerance: f64) -> Result<(Option<Rc<Cut>>, Trial)> {
        let (fence, inside) = self.problem.confine(&pose).unzip();
        Ok((fence, self.evaluate(inside.unwrap_or(pose), tolerance)?))
    }

    pub(super) fn split(&mut self, node: Node, side: usize) {
        let (low, high) = node.ranges[side];
        let middle = (low + high) / 2.0;
        if middle <= low || middle >= high {
            return self.close(node.bound);
        }
        for range in [(low, middle), (middle, high)] {
            let mut ranges = node.ranges.clone();
            ranges[side] = range;
            self.push(Node { ranges, cuts: node.cuts.clone(), ..node });
        }
    }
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
