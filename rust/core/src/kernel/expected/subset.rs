//! Kernels of original rows with their original probabilities.
//!
//! Adding a row never narrows a realization. So a subset's expected widths never exceed the
//! model's, and a chord of its expected hull stays one as it grows. That lets one [`Inner`] hull
//! serve throughout: its worst facet names the direction to add rows for, and proves the bound.

mod line;

use rustc_hash::FxHashSet;

use super::loss::inner::{self, Inner, Start, chord};
use super::loss::search::{STEPS, climb};
use super::{adaptive, ball_size, check_resolution};
use crate::convex::{Body, Frame};
use crate::error::ensure;
use crate::model::ExpectedHull;
use crate::model::Kind;
use crate::numeric::dot;
use crate::predicates::MAX_DIM;
use crate::random::Stream;
use crate::{Guarantee, Model, Result, control, threads};
use line::Line;

/// Up to rank 4, and above it.
const MAX_FACETS: [usize; 2] = [1_000_000, 200_000];
/// A checked kernel stands once `CLIMBS` in a row find no loss above `PASS` times eps.
const CLIMBS: usize = 128;
const PASS: f64 = 0.6;
const BATCH: usize = 16;

/// Some of a model's rows, with their probabilities. See [`subset_kernel`].
#[derive(Debug)]
pub struct SubsetKernel {
    model: Model,
    indices: Vec<usize>,
    guarantee: Guarantee,
}

impl SubsetKernel {
    /// The rows kept, as an existential model with the input's anchor.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Their numbers in the input, rising.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// The bound achieved.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }
}

/// Rows of an existential `model`, with their own probabilities, whose expected width in every
/// direction is between 1 − `eps` times the model's and the model's.
///
/// If the probabilities are bounded away from 0, the size does not grow with the input. Otherwise
/// it may have to be most of the input. The guarantee is proved up to affine rank 4, and in ranks
/// 5 and 6 while the proof needs at most 200,000 facets. Beyond that it is checked.
///
/// ```
/// use stochkernel::{Model, subset_kernel};
///
/// // The ends are certain, so the rows between them never matter.
/// let model = Model::existential(1, &[0.0, 1.0, 2.0, 3.0], &[1.0, 0.5, 0.5, 1.0])?;
/// assert_eq!(subset_kernel(&model, 0.01)?.indices(), [0, 3]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn subset_kernel(model: &Model, eps: f64) -> Result<SubsetKernel> {
    check_resolution(model, eps)?;
    ensure!(
        !matches!(model.kind(), Kind::Locational(_)),
        "a locational model has no small subset kernel: if each of n points is at 1 with chance \
         1/n and otherwise at 0, the expected width is about 0.63, and k of them give under k/n; \
         use the adaptive or the net method"
    );
    ensure!(
        matches!(model.kind(), Kind::Existential),
        "a subset kernel needs independent rows, but the rows of a scenario occur together; use \
         the adaptive or the net method"
    );
    let body = ExpectedHull::new(model)?;
    let frame = Frame::of(&body)?;
    let mut subset = Subset::new(model, &frame)?;
    let mut guarantee = match frame.rank() {
        0 => Some(Guarantee::proved(0.0)),
        1..=MAX_DIM => subset.prove(&body, eps)?,
        _ => None,
    };
    if guarantee.is_none() && frame.rank() > adaptive::ALWAYS_PROVED {
        guarantee = Some(subset.check(&body, eps)?);
    }
    // Where eps is too small for a proof, the rows that matter at all are a kernel with no error.
    let mut indices = match guarantee {
        Some(_) => subset.rows,
        None => model.shallow_rows()?.into_iter().map(|row| row as usize).collect(),
    };
    indices.sort_unstable();
    let guarantee = guarantee.unwrap_or(Guarantee::proved(0.0)).with_atol(model.width_atol()?);
    let model = model.restrict(&indices)?.with_anchor(model.anchor())?;
    Ok(SubsetKernel { model, indices, guarantee })
}

struct Subset<'a> {
    whole: &'a Model,
    frame: &'a Frame,
    /// The row of `whole` that each row of `model` is.
    rows: Vec<usize>,
    kept: FxHashSet<usize>,
    model: Model,
}

impl<'a> Subset<'a> {
    /// Starts with one row, since a model cannot be empty.
    fn new(whole: &'a Model, frame: &'a Frame) -> Result<Self> {
        let first_axis: Vec<f64> = (0..frame.rank()).map(|j| f64::from(j == 0)).collect();
        let ranking = whole.rank_along(&frame.direction(&first_axis))?;
        let heaviest = ranking.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
        let rows = vec![heaviest.map_or(0, |ranked| ranked.row)];
        Ok(Subset {
            whole,
            frame,
            kept: rows.iter().copied().collect(),
            model: whole.restrict(&rows)?,
            rows,
        })
    }

    /// `None` if the proof would need too many facets, or finer floats.
    fn prove(&mut self, body: &ExpectedHull, eps: f64) -> Result<Option<Guarantee>> {
        let (frame, rank) = (self.frame, self.frame.rank());
        // The rest of eps is the gap between the subset's hull and the facets.
        let share = [0.99, 0.85, 0.7].get(rank - 1).unwrap_or(&0.5);
        let budget = MAX_FACETS[usize::from(rank > adaptive::ALWAYS_PROVED)];
        let facets_each: f64 = (1..rank).map(|k| k as f64).product();
        let expected = body.most_vertices(rank).min(ball_size(rank, eps)) * facets_each;
        if expected > budget as f64 {
            return Ok(None);
        }
        let Start::Chords(seeds) = inner::start(frame, |normal| self.mend(normal, share * eps))?
        else {
            return Ok(None);
        };
        let mut inner = Inner::new(frame, body, &seeds, 1e-3 * eps)?;
        while let Some(facet) = inner.pop() {
            let worst = 1.0 - 1.0 / facet.ratio;
            if worst <= eps {
                return Ok(Some(Guarantee::proved(worst.max(0.0))));
            }
            if inner.facet_count() > budget {
                return Ok(None);
            }
            control::progress((eps / worst).sqrt().powi(rank as i32 - 1))?;
            let mut found = self.chord(&facet.normal)?;
            if dot(&facet.normal, &found) < (1.0 - share * eps) * facet.width {
                found = self.mend(&facet.normal, share * eps)?;
            }
            if !inner.extend(&facet, found)? {
                break;
            }
        }
        Ok(None)
    }

    fn check(&mut self, body: &ExpectedHull, eps: f64) -> Result<Guarantee> {
        let (frame, failing) = (self.frame, 1.0 / (1.0 - PASS * eps));
        let (mut started, mut clean) = (0, 0);
        while clean < CLIMBS {
            let (part, size) = (ExpectedHull::new(&self.model)?, self.rows.len());
            let climbs = threads::map(started..started + BATCH, |number| {
                let start = Stream::new(0, number as u64).direction(frame.rank());
                climb(frame, body, &part, start, failing)
            })?;
            for worst in climbs.iter().filter(|worst| worst.ratio >= failing) {
                self.mend(&worst.normal, 0.25 * eps)?;
            }
            started += BATCH;
            clean = if self.rows.len() == size { clean + BATCH } else { 0 };
            control::progress(clean as f64 / CLIMBS as f64)?;
        }
        Ok(Guarantee::checked(eps, clean * STEPS))
    }

    fn chord(&self, normal: &[f64]) -> Result<Vec<f64>> {
        chord(self.frame, &ExpectedHull::new(&self.model)?, normal)
    }

    /// Adds the rows that give the most width along `normal`, as few as lose no more than the
    /// share `loss` of it. Returns the chord then.
    fn mend(&mut self, normal: &[f64], loss: f64) -> Result<Vec<f64>> {
        let direction = self.whole.rescale(&self.frame.direction(normal))?.0;
        let line = Line::new(self, &direction)?;
        let added = line.fewest(loss)?;
        self.kept.extend(&added);
        self.rows.extend(added);
        self.model = self.whole.restrict(&self.rows)?;
        self.chord(normal)
    }
}
