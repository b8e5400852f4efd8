use super::{Candidate, ErrorMeasure, Family, FamilySpace, ProbeSpace, Search, Sphere, Subset};
use crate::numeric::dot;
use crate::random::Stream;
use crate::{Model, Result};

const THIN: f64 = 1e-7;

/// An error of 1 where `is_bad`, with no slope toward it.
struct Spike<'a> {
    model: Option<&'a Model>,
    is_bad: fn(&[f64]) -> bool,
}

impl ErrorMeasure for Spike<'_> {
    fn error(&self, probe: &[f64]) -> Result<f64> {
        Ok(f64::from((self.is_bad)(probe)))
    }

    fn models(&self) -> Vec<&Model> {
        self.model.into_iter().collect()
    }
}

impl Candidate for Spike<'_> {
    fn repair(&mut self, _probe: &[f64], _goal: f64) -> Result<bool> {
        Ok(false)
    }
}

/// Likely rows made by `core`, and a few doubtful ones anywhere.
fn under_outliers(count: usize, dim: usize, core: fn(&[f64]) -> Vec<f64>) -> Result<Model> {
    let mut stream = Stream::new(1, 0);
    let mut points: Vec<f64> = (0..count).flat_map(|_| core(&stream.direction(dim))).collect();
    points.extend(stream.direction(6 * dim));
    Model::existential(dim, &points, &[vec![0.9; count], vec![0.3; 6]].concat())
}

fn assert_found_by_realizations(space: &dyn ProbeSpace, model: &Model, is_bad: fn(&[f64]) -> bool) {
    let run = |model| Search::new(space, 0).repair(&mut Spike { model, is_bad }, 0.5).unwrap();
    assert!(run(None).is_some());
    assert!(run(Some(model)).is_none());
}

#[test]
fn it_finds_the_normal_of_a_plate() -> Result<()> {
    for count in [30, 5000] {
        let model = under_outliers(count, 3, |x| vec![x[0], x[1], x[0] + x[1] + THIN * x[2]])?;
        let is_normal = |u: &[f64]| (u[0] + u[2]).abs() + (u[1] + u[2]).abs() < 10.0 * THIN;
        assert_found_by_realizations(&Sphere::of(&model)?, &model, is_normal);
    }
    Ok(())
}

#[test]
fn it_finds_the_time_at_which_points_meet() -> Result<()> {
    let meeting = |x: &[f64]| vec![THIN * x[0] - 0.3 * x[2], THIN * x[1] - 0.3 * x[3], x[2], x[3]];
    let model = under_outliers(30, 4, meeting)?;
    let space = FamilySpace::of(&model, &Family::Motion { dim: 2, interval: Some((0.0, 1.0)) })?;
    let is_then = |u: &[f64]| (dot(&u[..2], &u[2..]) / dot(&u[..2], &u[..2]) - 0.3).abs() < THIN;
    assert_found_by_realizations(&space, &model, is_then);
    Ok(())
}

#[test]
fn a_subset_takes_new_rows_while_it_has_room() -> Result<()> {
    let model = Model::existential(1, &[0.0, 1.0, 2.0, 3.0, 4.0], &[1.0, 1.0, 0.0, 1.0, 1.0])?;
    let mut subset = Subset::new(&model, 3)?;
    subset.capacity = 3;
    assert!(subset.extend(&[3, 4, 4, 0, 1])? && !subset.extend(&[1])?);
    assert_eq!(subset.model().points(), [0.0, 3.0, 4.0]);
    assert_eq!(subset.finish(None).indices, [0, 1, 3, 4]);
    Ok(())
}
