//! Kernels of original rows with their original probabilities.
//!
//! Adding a row never narrows a realization. So a subset's expected widths never exceed the
//! model's, and a chord of its expected hull stays one as it grows. So one hull of chords
//! serves throughout: its worst facet names the direction to add rows for, and proves the bound.

mod line;

use super::adaptive::max_ratio;
use super::budget::{ALWAYS_PROVED, Budget};
use super::shortfall::{PROBES, Shortfall, widths};
use super::{check_resolution, widened};
use crate::convex::refinement::{Criterion, Facet, Progress, Refinement};
use crate::convex::{Frame, Span};
use crate::error::ensure;
use crate::model::{ExpectedHull, Kind};
use crate::numeric::{dot, unit_vector};
use crate::predicates::MAX_DIM;
use crate::verify::{Candidate, ErrorMeasure, Search, Sphere, Subset};
use crate::{Guarantee, Model, Result, control};
use line::Line;

/// Some of a model's rows, with their probabilities. See [`subset_kernel`].
#[derive(Clone, Debug)]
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
    let ranking = model.rank_along(&frame.direction(&unit_vector(frame.rank(), 0)))?;
    let heaviest = ranking.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
    let subset = Subset::new(model, heaviest.map_or(0, |ranked| ranked.row))?;
    let mut kernel = Rows { body: &body, frame: &frame, eps, subset };
    let mut guarantee = match frame.rank() {
        0 => Some(Guarantee::proved(0.0).with_atol(frame.atol(0.0))),
        1..=MAX_DIM => kernel.prove()?,
        _ => None,
    };
    if guarantee.is_none() && frame.rank() > ALWAYS_PROVED {
        let sphere = Sphere::round(frame.rank());
        let mut search = Search::new(&sphere, 0);
        search.set_probes(PROBES);
        guarantee = search.repair(&mut kernel, eps)?.map(|g| g.with_atol(frame.checked_atol()));
    }
    let (indices, guarantee) = match guarantee {
        // The subset may take 0 for its origin, and so round as the whole would without one.
        Some(guarantee) => {
            (kernel.subset.rows().to_vec(), widened(guarantee, 5.0 * model.origin_atol()))
        }
        // The rows that matter at all are a kernel with no error.
        None => {
            let mut rows: Vec<_> = model.shallow_rows()?.into_iter().map(|r| r as usize).collect();
            rows.sort_unstable();
            (rows, Guarantee::proved(0.0).with_atol(model.width_atol()?))
        }
    };
    let model = model.restrict(&indices)?.with_anchor(model.anchor())?;
    Ok(SubsetKernel { model, indices, guarantee })
}

/// The rows kept so far.
struct Rows<'a> {
    body: &'a ExpectedHull<'a>,
    frame: &'a Frame,
    eps: f64,
    subset: Subset<'a>,
}

impl Rows<'_> {
    /// `None` if the proof would need too many facets, or finer floats.
    fn prove(&mut self) -> Result<Option<Guarantee>> {
        let (frame, eps) = (self.frame, self.eps);
        let budget = Budget::new(self.body, frame.rank(), eps);
        if budget.worst_case() > 1.0 {
            return Ok(None);
        }
        let chords =
            frame.span(|normal| self.grow(normal, self.goal()).and_then(|_| self.chord(normal)));
        let Span::Chords(chords) = chords? else { return Ok(None) };
        let give_up = |Progress { facets, loss, .. }| {
            control::progress((eps / loss).sqrt().powi(frame.rank() as i32 - 1))?;
            Ok(Some(facets as f64).filter(|&facets| facets > budget.limit()))
        };
        let proof = Refinement::run(self, frame, &chords, give_up)?;
        Ok(proof.ok().map(|proof| Guarantee::proved(proof.loss()).with_atol(proof.atol())))
    }

    /// The loss to leave in a direction. The rest of eps is for the gap between the subset's
    /// expected hull and the facets.
    fn goal(&self) -> f64 {
        [0.99, 0.85, 0.7].get(self.frame.rank() - 1).unwrap_or(&0.5) * self.eps
    }

    fn chord(&self, normal: &[f64]) -> Result<Vec<f64>> {
        self.frame.chord(&ExpectedHull::new(self.subset.model())?, normal)
    }

    /// Adds the rows that give the most width along `normal`, as few as lose no more than the
    /// share `loss` of it. Returns whether there were any.
    fn grow(&mut self, normal: &[f64], loss: f64) -> Result<bool> {
        let direction = self.subset.whole.rescale(&self.frame.direction(normal))?.0;
        let rows = Line::new(&self.subset, &direction)?.fewest(loss)?;
        self.subset.extend(&rows)
    }
}

impl Criterion for &mut Rows<'_> {
    const OF_CHORDS: bool = true;
    /// The model's width.
    type Finding = f64;

    fn max_ratio(&self) -> f64 {
        max_ratio(self.eps)
    }

    fn test(&self, facets: &[Facet]) -> Result<Vec<(f64, f64)>> {
        widths(self.frame, self.body, facets)
    }

    fn repair(&mut self, facet: &Facet, width: f64) -> Result<Vec<f64>> {
        let (chord, goal) = (self.chord(&facet.normal)?, self.goal());
        if dot(&facet.normal, &chord) >= (1.0 - goal) * width {
            return Ok(chord);
        }
        self.grow(&facet.normal, goal)?;
        self.chord(&facet.normal)
    }
}

impl ErrorMeasure for Rows<'_> {
    fn error(&self, normal: &[f64]) -> Result<f64> {
        let inner = &ExpectedHull::new(self.subset.model())?;
        Shortfall { frame: self.frame, outer: self.body, inner }.error(normal)
    }

    fn rate(&self, normal: &[f64], least: f64, reach: f64) -> Result<(f64, Option<Vec<f64>>)> {
        let inner = &ExpectedHull::new(self.subset.model())?;
        Shortfall { frame: self.frame, outer: self.body, inner }.rate(normal, least, reach)
    }
}

impl Candidate for Rows<'_> {
    /// A deep repair makes the climbs that would find the next failure nearby needless.
    fn repair(&mut self, normal: &[f64], goal: f64) -> Result<bool> {
        Ok(self.error(normal)? > goal && self.grow(normal, 0.25 * self.eps)?)
    }
}
