//! Measures many realizations, in parallel, and counts how often each row is a vertex.

use std::sync::{Mutex, PoisonError};

use super::Measure;
use super::outline::{Outline, Point};
use super::sampler::{Sampler, Units, vertex_rows};
use super::size::size;
use super::slivers::flatten_sliver;
use crate::events::pick;
use crate::random::Stream;
use crate::{Error, Model, Result, control, threads};

/// The first few realizations show what the others will cost.
const PROBES: usize = 8;
/// Work is counted in points of a hull in the plane, which take about 50 ns each.
const MAX_WORK: f64 = 2e10;
const BLOCK_WORK: f64 = 4096.0;
const POINT_IN_SPACE: f64 = 10.0;
/// In space, the diameter and the least width compare pairs of vertices.
const PAIR: f64 = 0.05;

#[derive(Clone, Copy)]
pub(super) struct Request {
    pub measure: Measure,
    pub samples: usize,
    pub seed: u64,
}

pub(super) struct Tally {
    /// By realization.
    pub values: Vec<f64>,
    /// By row. They are whole numbers, so the order of adding does not matter.
    pub vertex_counts: Vec<f64>,
}

impl Request {
    /// Of independent units, which belong to a model of so many `rows`.
    pub(super) fn of_units<const D: usize>(
        self,
        units: impl Units<D>,
        rows: usize,
    ) -> Result<Tally> {
        let Request { samples, seed, .. } = self;
        let (mut sampler, mut values) = (Sampler::new(units), vec![0.0; samples]);
        let counts = Counts::new(rows);
        let (probes, rest) = values.split_at_mut(PROBES.min(samples));
        let (mut outline, mut stages, mut total_work) = (Outline::default(), Vec::new(), 0.0);
        for (number, value) in probes.iter_mut().enumerate() {
            control::progress(number as f64 / samples as f64)?;
            let effort = sampler.draw(Stream::new(seed, number as u64), &mut outline)?;
            stages.push(effort.last_stage);
            total_work += self.work::<D>(effort.points, outline.vertex_count());
            self.check_work(total_work / stages.len() as f64)?;
            *value = self.size(&mut outline)?;
            counts.add(vertex_rows(&outline), 1);
        }
        stages.sort_unstable();
        sampler.first_tested = stages[stages.len() / 2];

        let work = total_work / stages.len() as f64;
        let block = (BLOCK_WORK / (work + 8.0)).ceil() as usize;
        let blocks = rest.chunks_mut(block).enumerate();
        threads::map_if(work > BLOCK_WORK, blocks, |(number, values)| {
            let first = PROBES + number * block;
            control::progress(first as f64 / samples as f64)?;
            let (mut outline, mut rows) = (Outline::default(), Vec::new());
            for (value, number) in values.iter_mut().zip(first as u64..) {
                sampler.draw(Stream::new(seed, number), &mut outline)?;
                *value = self.size(&mut outline)?;
                rows.extend(vertex_rows(&outline));
            }
            counts.add(rows.into_iter(), 1);
            Ok(())
        })?;
        Ok(Tally { values, vertex_counts: counts.into_inner() })
    }

    /// Of a scenario model. A set is measured once, however often it is drawn.
    pub(super) fn of_sets<const D: usize>(
        self,
        model: &Model,
        starts: &[usize],
        probs: &[f64],
    ) -> Result<Tally> {
        let running = |total: &mut f64, prob: &f64| {
            *total += prob;
            Some(*total)
        };
        let totals: Vec<f64> = probs.iter().scan(0.0, running).collect();
        let mut stream = Stream::new(self.seed, 0);
        let drawn: Vec<usize> = (0..self.samples).map(|_| pick(&totals, &mut stream)).collect();
        let mut times = vec![0; probs.len()];
        drawn.iter().for_each(|&set| times[set] += 1);
        let sets: Vec<usize> = (0..probs.len()).filter(|&set| times[set] > 0).collect();

        let (counts, points) = (Counts::new(model.len()), model.points().as_chunks().0);
        let sizes = threads::map_light(sets.iter().enumerate(), |(number, &set)| {
            control::progress(number as f64 / sets.len() as f64)?;
            let mut outline = Outline::<D>::default();
            let rows = starts[set]..starts[set + 1];
            outline.points.extend(rows.map(|row| Point { at: points[row], row: row as u32 }));
            outline.wrap()?;
            let value = self.size(&mut outline)?;
            counts.add(vertex_rows(&outline), times[set]);
            Ok(value)
        })?;
        let value = |set: &usize| sizes[sets.partition_point(|other| other < set)];
        Ok(Tally { values: drawn.iter().map(value).collect(), vertex_counts: counts.into_inner() })
    }

    /// It settles which points are vertices, so call it before counting them.
    fn size<const D: usize>(self, outline: &mut Outline<D>) -> Result<f64> {
        flatten_sliver(outline)?;
        size(outline, self.measure)
    }

    fn work<const D: usize>(self, points: usize, vertices: usize) -> f64 {
        if D == 2 {
            return points as f64;
        }
        let by_pairs = matches!(self.measure, Measure::Diameter | Measure::MinWidth);
        POINT_IN_SPACE * points as f64 + PAIR * f64::from(by_pairs) * (vertices as f64).powi(2)
    }

    /// Refuses a request whose realizations each take this much `work`, if that is too much.
    fn check_work(self, work: f64) -> Result<()> {
        if work * self.samples as f64 <= MAX_WORK {
            return Ok(());
        }
        let remedy = match (MAX_WORK / work) as usize {
            0 | 1 => "measure a kernel of the points instead".into(),
            most => format!("ask for at most {} samples", most / 2),
        };
        Err(Error::Limit(format!(
            "so many points lie near the boundary of each hull that {} samples would pass the limit \
             on work; {remedy}",
            self.samples
        )))
    }
}

/// How often each row was a vertex. Pages that no vertex touches take no memory.
struct Counts(Mutex<Vec<f64>>);

impl Counts {
    fn new(rows: usize) -> Self {
        Counts(Mutex::new(vec![0.0; rows]))
    }

    fn add(&self, rows: impl Iterator<Item = u32>, times: usize) {
        let mut counts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        rows.for_each(|row| counts[row as usize] += times as f64);
    }

    fn into_inner(self) -> Vec<f64> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
