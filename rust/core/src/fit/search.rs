//! Branch and bound over cells of poses.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::iter::once;
use std::rc::Rc;
use std::time::Instant;

use super::cut::Cut;
use super::problem::{Problem, Trial};
use super::screen::Screen;
use super::space::Pose;
use crate::{Result, control};

/// Past this many numbers in waiting cells, new ones inherit no cuts; at twice it, the search ends.
const MOST_NUMBERS: usize = 1 << 25;

pub(crate) struct Search<'a> {
    pub problem: &'a Problem<'a>,
    pub eps: f64,
    pub best: Trial,
    pub evaluations: usize,
    deadline: Option<Instant>,
    most_evaluations: usize,
    /// Each trial's value and pose, if they are wanted.
    tried: Option<Vec<(f64, Pose)>>,
    pub screen: Option<Screen>,
    open: BinaryHeap<Node>,
    /// The numbers that `open` holds.
    held: usize,
    /// The least bound of any cell that is done with.
    closed: f64,
}

pub(crate) struct Node {
    pub bound: f64,
    /// The objective at the last trial in or next to it.
    pub seen: f64,
    pub chart: usize,
    pub ranges: Vec<(f64, f64)>,
    /// The first is no fence.
    pub cuts: Vec<Rc<Cut>>,
}

impl<'a> Search<'a> {
    /// Returns the best trial and a lower bound.
    pub(crate) fn run(
        problem: &'a Problem<'a>,
        eps: f64,
        deadline: Option<Instant>,
    ) -> Result<(Trial, f64)> {
        let mut search = Search::start(problem, eps, deadline)?;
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

    /// The poses that are nearly best, from the best on, in a search that is limited by a
    /// number of `trials`, and so is the same in every run.
    pub(crate) fn explore(problem: &'a Problem<'a>, eps: f64, trials: usize) -> Result<Vec<Pose>> {
        let mut search = Search::start(problem, eps, None)?;
        (search.most_evaluations, search.tried) = (trials, Some(Vec::new()));
        search.branch()?;
        let by_value = |mut tried: Vec<(f64, Pose)>| {
            tried.sort_by(|a, b| a.0.total_cmp(&b.0));
            tried
        };
        // A valley can be too narrow for the cells' trials to reach its floor.
        search.most_evaluations = usize::MAX;
        let starts = by_value(search.tried.replace(Vec::new()).unwrap_or_default());
        let spacing = if problem.is_convex() { usize::MAX } else { 8 };
        for (_, pose) in starts.iter().step_by(spacing) {
            if search.evaluations > 3 * trials {
                break;
            }
            let start = search.evaluate(pose.clone(), eps)?;
            search.descend(start, eps / 4.0, 8)?;
        }
        let mut tried = by_value([starts, search.tried.unwrap_or_default()].concat());
        tried.retain(|(value, _)| *value <= 2.0 * search.best.value);
        Ok(once(search.best.pose).chain(tried.into_iter().map(|(_, pose)| pose)).collect())
    }

    /// Opens a cell in each chart, and descends from each chart's middle.
    pub(crate) fn start(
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
        let best = problem.evaluate(seed(0), eps / 64.0, f64::INFINITY)?;
        let (open, closed) = (BinaryHeap::new(), f64::MAX);
        let mut search = Search {
            problem,
            eps,
            best,
            evaluations: 1,
            deadline,
            most_evaluations: usize::MAX,
            tried: None,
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

    pub(crate) fn report(&self, bound: f64) -> Result<()> {
        let gap = (1.0 - bound / self.best.value).clamp(self.eps, 1.0);
        control::progress(gap.ln() / self.eps.ln())
    }

    /// A cell whose bound is this high cannot hold a pose that is better by eps.
    pub(crate) fn target(&self) -> f64 {
        self.best.value / (1.0 + self.eps) * (1.0 + 4.0 * f64::EPSILON)
    }

    pub(crate) fn is_over(&self) -> bool {
        self.best.value <= self.best.noise
            || self.evaluations >= self.most_evaluations
            || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// `pose` is in the region. The cut is good to well within the relative error `tolerance`.
    pub(crate) fn evaluate(&mut self, pose: Pose, tolerance: f64) -> Result<Trial> {
        control::checkpoint()?;
        let trial = self.problem.evaluate(pose, tolerance / 64.0, self.best.value)?;
        self.evaluations += 1;
        if let Some(tried) = &mut self.tried {
            tried.push((trial.value, trial.pose.clone()));
        }
        if trial.value < self.best.value {
            self.best = trial.clone();
        }
        Ok(trial)
    }

    pub(crate) fn close(&mut self, bound: f64) {
        self.closed = self.closed.min(bound);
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

    /// Evaluates at `pose`, or if that is outside the region, next to it and with a fence.
    pub(crate) fn probe(&mut self, pose: Pose, tolerance: f64) -> Result<(Option<Rc<Cut>>, Trial)> {
        let (fence, inside) = self.problem.confine(&pose).unzip();
        Ok((fence, self.evaluate(inside.unwrap_or(pose), tolerance)?))
    }

    pub(crate) fn split(&mut self, node: Node, side: usize) {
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
