//! Proves that a kernel keeps the distribution of a model's width, for every direction and every t.
//!
//! Cones cover the directions. Within one, each model's law lies in a bracket. If the two brackets
//! meet the bound for every t, the cone is proved; if not, it is split. A kernel that keeps some of
//! the model's rows has a second test, by coupling, which also works where a width can be 0.
//! docs/quantile-proof.md has the argument.

mod bracket;
mod cone;
mod flat;

use bracket::{Active, Resolution, Rows};
use cone::{Cone, Keys, SAMPLE};
pub(crate) use flat::MAX_RANK;
use flat::{Flat, UNIT, Vector};

use crate::model::distribution::WidthLaw;
use crate::{Model, Result, control, threads};

/// A direction is reported for repair if it fails with the bound multiplied by this. That is above
/// the search's margin, so a repair sees the fault, and below 1, so that splitting ends.
const MARGIN: f64 = 0.94;
/// The share of tau that each end of a law leaves out.
const FLOOR: f64 = 1.0 / 200.0;
/// The shares of tau that joining light rows may cost a law: at first, and where that is too much.
const COARSE: f64 = 1.0 / 5.0;
const FINE: f64 = 1.0 / 200.0;
/// Cones that are followed side by side, and the steps that each gets before the next round. They
/// are fixed, so that the outcome does not depend on the number of threads.
const TASKS: usize = 16;
const TASK_STEPS: u64 = 1 << 20;
/// The row numbers that the waiting cones should hold in all.
const MAX_HELD: usize = 1 << 23;
/// What a cone costs however few rows it has.
const CONE_STEPS: usize = 2000;
/// In keys scaled to a core, that core's own widths are mostly under this.
const CORE_WIDTHS: f64 = 8.0;

/// An amount of work. A step is a few arithmetic operations.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub cones: u64,
    pub steps: u64,
}

/// What is to be proved.
#[derive(Clone, Copy)]
pub(crate) struct Claim<'a> {
    pub model: &'a Model,
    pub kernel: &'a Model,
    /// The model's row that each of the kernel's is, if they are the model's. It is verified.
    pub indices: Option<&'a [usize]>,
    pub eps: f64,
    pub tau: f64,
    /// Whether to report a direction as soon as coupling fails there. The repairs then lead to a
    /// subset that coupling proves, however its widths behave.
    pub by_coupling: bool,
}

/// How an attempt at a proof ended.
#[derive(Clone, Debug)]
pub enum ProofOutcome {
    /// With this absolute term on t, for a direction of length 1.
    Proved(f64),
    /// The bound fails along these directions, or nearly does.
    Failed(Vec<Vec<f64>>),
    /// The budget ran out, or the rank is too high.
    Undecided,
}

/// The dimension of the rows that can matter, to within rounding, if it is at most [`MAX_RANK`].
pub(crate) fn rank(model: &Model) -> Result<Option<usize>> {
    Ok(Flat::of(&[(model, &model.shallow_rows()?)])?.map(|flat| flat.rank()))
}

/// Takes the work that it does out of `budget`.
pub(crate) fn prove(claim: Claim, budget: &mut Work) -> Result<ProofOutcome> {
    let Claim { model, kernel, eps, tau, .. } = claim;
    let shallow = [model.shallow_rows()?, kernel.shallow_rows()?];
    let Some(flat) = Flat::of(&[(model, &shallow[0]), (kernel, &shallow[1])])? else {
        return Ok(ProofOutcome::Undecided);
    };
    let kept = subset_rows(claim)?;
    let prover = Prover {
        claim,
        rank: flat.rank(),
        sizes: flat.sizes(),
        rows: [
            Rows::new(model, &flat, &shallow[0], kept.unwrap_or_default()),
            Rows::new(kernel, &flat, &shallow[1], &[]),
        ],
        is_subset: kept.is_some(),
        lost: 32.0 * UNIT * (model.len() + kernel.len() + 64) as f64,
    };
    // A subset is never wider than its model.
    let open = [true, !prover.is_subset && eps < 1.0];
    let active = prover.rows.each_ref().map(Rows::all);
    let task = |cone| Task { cone, active: active.clone(), open, joined: COARSE * tau };
    let mut tasks: Vec<Task> = Cone::orthants(flat.rank()).map(task).collect();
    let (start, mut done, mut stuck) = (*budget, 0.0, false);
    while !tasks.is_empty() {
        if is_hopeless(claim, flat.rank(), start, *budget) {
            return Ok(ProofOutcome::Undecided);
        }
        let round = tasks.split_off(tasks.len().saturating_sub(TASKS));
        let mut failed = Vec::new();
        for report in threads::map_light(round, |task| prover.follow(task))? {
            budget.cones = budget.cones.saturating_sub(report.work.cones);
            budget.steps = budget.steps.saturating_sub(report.work.steps);
            failed.extend(report.failed.iter().map(|direction| flat.lift(direction)));
            tasks.extend(report.left);
            done += report.done;
            stuck |= report.stuck;
        }
        if !failed.is_empty() {
            return Ok(ProofOutcome::Failed(failed));
        }
        // While memory allows, the largest cones go first, so that a fault is met early.
        let held: usize = tasks.iter().flat_map(|task| &task.active).map(|rows| rows.len()).sum();
        tasks.sort_by_key(|task| if held < MAX_HELD { -task.cone.depth } else { task.cone.depth });
        control::progress(done)?;
    }
    Ok(if stuck { ProofOutcome::Undecided } else { ProofOutcome::Proved(flat.atol(eps)) })
}

/// Whether the budget is spent, or cannot pay for as many cones as even an easy proof has.
fn is_hopeless(claim: Claim, rank: usize, start: Work, left: Work) -> bool {
    let (cones, steps) = (start.cones - left.cones, start.steps - left.steps);
    let easy = (4.0 / (claim.eps + claim.tau)).powi(rank as i32 - 1);
    let too_slow = cones >= 32 && easy * (steps / cones) as f64 > start.steps as f64;
    too_slow || left.cones == 0 || left.steps == 0
}

/// The claim's indices, if the kernel is those independent or owned rows, unchanged.
fn subset_rows(claim: Claim<'_>) -> Result<Option<&[usize]>> {
    let Claim { model, kernel, .. } = claim;
    let independent = model.scenario_probs().is_none() && kernel.scenario_probs().is_none();
    let valid = |rows: &&[usize]| {
        rows.is_sorted_by(|a, b| a < b) && rows.last().is_some_and(|&last| last < model.len())
    };
    let Some(rows) = claim.indices.filter(|rows| independent && valid(rows)) else {
        return Ok(None);
    };
    let (part, probs) = (model.restrict(rows)?, rows.iter().map(|&row| &model.probs()[row]));
    let same = part.points() == kernel.points() && part.owners() == kernel.owners();
    Ok((same && probs.eq(kernel.probs())).then_some(rows))
}

struct Prover<'a> {
    claim: Claim<'a>,
    rank: usize,
    sizes: Vector,
    /// The model's and the kernel's.
    rows: [Rows<'a>; 2],
    is_subset: bool,
    /// A bound on the rounding of the probabilities in one comparison, and on the deep rows' part.
    lost: f64,
}

/// A cone that is not proved yet.
#[derive(Clone)]
struct Task {
    cone: Cone,
    active: [Active; 2],
    /// Whether it is still to be shown that the kernel is not too narrow, and not too wide.
    open: [bool; 2],
    joined: f64,
}

#[derive(Default)]
struct Report {
    left: Vec<Task>,
    failed: Vec<Vector>,
    /// Whether a cone that is not proved could not be split.
    stuck: bool,
    /// The share of the whole proof that was done.
    done: f64,
    work: Work,
}

impl Prover<'_> {
    /// Works down from one cone, depth first, for about [`TASK_STEPS`].
    fn follow(&self, task: Task) -> Result<Report> {
        let mut report = Report { left: vec![task], ..Report::default() };
        while report.work.steps < TASK_STEPS
            && let Some(mut task) = report.left.pop()
        {
            let steps = &mut report.work.steps;
            report.work.cones += 1;
            let (mut keys, core) = task.cone.keys(&self.sizes, &self.sample(&task.active));
            let mut test = |keys: &Keys, from: [f64; 2]| {
                let at = self.resolution(task.joined, keys.spread / 4.0);
                self.test(&mut task, keys, at, 1.0, from, steps)
            };
            match core {
                None => drop(test(&keys, [0.0; 2])?),
                // The core's keys settle the small widths, and the others go on from there.
                Some(core) => {
                    let reached = test(&core, [0.0; 2])?;
                    if reached != [f64::INFINITY; 2] {
                        test(&keys, reached.map(|t| t * keys.least_unit_of(&core)))?;
                    }
                    if reached[0].min(reached[1]) < CORE_WIDTHS && core.length > keys.length {
                        keys = core;
                    }
                }
            }
            if task.open == [false; 2] {
                report.done += task.cone.share();
            } else if task.cone.depth % 3 == 0 && self.fails_on_axis(&mut task, &keys, steps)? {
                report.failed.push(keys.axis(self.rank));
            } else if let Some(halves) = task.cone.halves(&keys) {
                report.left.extend(halves.map(|cone| Task { cone, ..task.clone() }));
            } else if self.rank == 1 && task.cone.depth == 0 {
                // A single direction, which gets one more try, at the finest resolution.
                task.cone.depth = 1;
                report.left.push(Task { joined: FINE * self.claim.tau, ..task });
            } else {
                report.stuck = true;
            }
        }
        Ok(report)
    }

    /// For each inequality, times `margin`: the t up to which it holds throughout the cone, given
    /// that it does below `from`. Notes in `task` those that hold for every t.
    fn test(
        &self,
        task: &mut Task,
        keys: &Keys,
        at: Resolution,
        margin: f64,
        from: [f64; 2],
        steps: &mut u64,
    ) -> Result<[f64; 2]> {
        let model = self.rows[0].bracket(&task.active[0], keys, at)?;
        let kernel = self.rows[1].bracket(&task.active[1], keys, at)?;
        *steps += (CONE_STEPS + model.steps + kernel.steps) as u64;
        let (eps, tau) = (margin * self.claim.eps, margin * self.claim.tau - self.lost);
        let mut reached = [f64::INFINITY; 2];
        let sides = [(&kernel, &model, 1.0 + eps), (&model, &kernel, 1.0 / (1.0 - eps))];
        for (k, (narrow, wide, stretch)) in sides.into_iter().enumerate() {
            let bound = Bound { stretch, add: margin * keys.allowance, tau: tau - 4.0 * at.floor };
            if task.open[k] {
                reached[k] = bound.holds_until(&narrow.inner, &wide.outer, from[k], steps)?;
            }
        }
        task.active = [model.active, kernel.active];
        if reached[0] != f64::INFINITY && self.is_coupled(task, keys, tau, steps) {
            reached[0] = f64::INFINITY;
        }
        task.open = reached.map(|t| t != f64::INFINITY);
        Ok(reached)
    }

    fn is_coupled(&self, task: &Task, keys: &Keys, tau: f64, steps: &mut u64) -> bool {
        *steps += if self.is_subset { 40 * task.active[0].len() as u64 } else { 0 };
        let floor = FLOOR * self.claim.tau;
        self.is_subset && self.rows[0].dropped_chance(&task.active[0], keys, floor) <= tau
    }

    /// Whether the middle of the cone needs repair. If it passes only at the finest resolution,
    /// `task` keeps that from now on.
    fn fails_on_axis(&self, task: &mut Task, keys: &Keys, steps: &mut u64) -> Result<bool> {
        let (keys, tau) = (keys.on_axis(self.rank, &self.sizes), self.claim.tau);
        if self.claim.by_coupling {
            return Ok(!self.is_coupled(task, &keys, MARGIN * tau, steps));
        }
        let (rough, fine) =
            (self.resolution(task.joined, self.claim.eps / 32.0), self.resolution(FINE * tau, 0.0));
        let mut passes = |at| -> Result<bool> {
            let reached = self.test(&mut task.clone(), &keys, at, MARGIN, [0.0; 2], steps)?;
            Ok(reached == [f64::INFINITY; 2])
        };
        if passes(rough)? {
            return Ok(false);
        }
        let fails = !passes(fine)?;
        task.joined = fine.joined;
        Ok(fails)
    }

    fn resolution(&self, joined: f64, bin: f64) -> Resolution {
        Resolution { floor: FLOOR * self.claim.tau, joined, bin }
    }

    /// Active points of both models, at equal steps of their total probability.
    fn sample(&self, active: &[Active; 2]) -> [Vector; SAMPLE] {
        // A few hundred rows of each are enough, if each stands for those skipped.
        let some = |side: usize| {
            let stride = active[side].len() / 512 + 1;
            let rows = self.rows[side].at(&active[side]).step_by(stride);
            rows.map(move |row| (&row.point, row.prob * stride as f64))
        };
        let rows = some(0).chain(some(1));
        let step = rows.clone().map(|row| row.1).sum::<f64>() / SAMPLE as f64;
        let (mut sample, mut count, mut passed) = ([[0.0; MAX_RANK]; SAMPLE], 0, 0.0);
        for (point, prob) in rows {
            passed += prob;
            while count < SAMPLE && (count as f64 + 0.5) * step <= passed {
                sample[count] = *point;
                count += 1;
            }
        }
        sample
    }
}

/// Pr\[X ≤ t\] ≤ Pr\[Y ≤ `stretch`·t + `add`\] + `tau`, for every t ≥ 0.
struct Bound {
    stretch: f64,
    add: f64,
    tau: f64,
}

impl Bound {
    /// It holds for the t from `from` to just below the result, which is infinite if for all.
    ///
    /// `x` is at least X's distribution function and `y` at most Y's. Those never fall, so the
    /// bound holds from one t to the next if `x` at the second meets `y` at the first.
    fn holds_until(&self, x: &WidthLaw, y: &WidthLaw, from: f64, steps: &mut u64) -> Result<f64> {
        // This covers the relative rounding of both widths, of the stretch, and of its use.
        let exact = 1.0 - 16.0 * UNIT;
        let limit = |t: f64| Ok(y.cdf((self.stretch * t + self.add) * exact)? + self.tau);
        let (mut low, mut allowed) = (from, limit(from)?);
        let mut ahead = vec![(x.greatest(), 1.0)];
        while let Some(&(high, chance)) = ahead.last().filter(|_| allowed < 1.0) {
            if chance <= allowed {
                *steps += y.cost() as u64;
                (low, allowed) = (high, limit(high)?.max(allowed));
                ahead.pop();
            } else if high - low <= ((self.stretch - 1.0) * low + self.add) / 64.0 {
                break;
            } else {
                *steps += x.cost() as u64;
                let middle = if low > 0.0 { low.sqrt() * high.sqrt() } else { high / 4.0 };
                if middle <= low || middle >= high {
                    break;
                }
                ahead.push((middle, x.cdf(middle)?));
            }
        }
        // A NaN ends the loop too.
        Ok(if allowed >= 1.0 { f64::INFINITY } else { low.min(f64::MAX) })
    }
}
