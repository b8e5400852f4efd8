//! A finished fit hides a wrong plane whenever it finds the optimum anyway, so planes are tested
//! on their own.

use proptest::prelude::*;

use super::lp::Program;
use super::problem::Problem;
use super::screen::Screen;
use super::space::{Cell, Pose};
use super::*;
use crate::model::distance::Objective;
use crate::random::Stream;
use crate::testing::seeded;

fn random_model(stream: &mut Stream, dim: usize) -> Model {
    let count = 2 + (stream.uniform() * 9.0) as usize;
    let thin = 10f64.powf(-3.0 * stream.uniform());
    let mut points = stream.direction(count * dim);
    points.iter_mut().step_by(dim).for_each(|x| *x *= thin);
    let probs: Vec<f64> = (0..count).map(|_| (2.0 * stream.uniform()).min(1.0)).collect();
    let model = Model::existential(dim, &points, &probs).unwrap();
    if stream.uniform() < 0.5 {
        return model;
    }
    // A cut leaves out a point at the mean, however heavy.
    points.extend(model.anchor());
    Model::existential(dim, &points, &[probs, vec![1.0]].concat()).unwrap()
}

/// Mostly on the faces, where a plane's error is greatest.
fn in_cube(stream: &mut Stream, sides: usize) -> Vec<f64> {
    stream.direction(sides).iter().map(|x| (2.0 * x).clamp(-1.0, 1.0)).collect()
}

/// How far the value at a random program's answer is above its bound.
fn program_gap(seed: u64, sides: usize, count: usize) -> f64 {
    let stream = &mut Stream::new(seed, 0);
    // Whole numbers make ties.
    let planes: Vec<Vec<f64>> = (0..count)
        .map(|_| stream.direction(sides + 1).iter().map(|x| (2.0 * x).round()).collect())
        .collect();
    let mut program = Program::new(planes[0][0], &planes[0][1..]);
    planes[1..].iter().for_each(|plane| program.add(plane[0], &plane[1..], false));
    program.solve().unwrap();
    let x = program.point();
    let heights = planes.iter().map(|plane| plane[0] + crate::numeric::dot(&plane[1..], &x));
    heights.fold(f64::MIN, f64::max) - program.bound()
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn no_plane_is_above_the_objective(
        seed: u64, dim in 2..5usize, spread: bool, squared: bool, line: bool,
    ) {
        let stream = &mut Stream::new(seed, 0);
        let model = random_model(stream, dim);
        let problem = Problem::new(&model, Objective { spread, squared }, line, None).unwrap();
        let (angles, sides) = (problem.space.angles, problem.root(0).len());
        let away = 10f64.powf(4.0 * stream.uniform() - 1.5);
        let scale = |side: usize| if side < angles { 0.6 } else { away };
        let at = (0..sides).map(|side| scale(side) * stream.direction(1)[0]).collect();
        let half = (0..sides).map(|side| scale(side) * 0.002f64.powf(stream.uniform())).collect();
        let chart = seed as usize % problem.space.charts();
        let cell = Cell::new(Pose { chart, at }, half, angles);
        let trial = |x: &[f64]| problem.evaluate(cell.pose(x), 0.1, f64::INFINITY).unwrap();
        let touch = in_cube(stream, sides);
        let plane = trial(&touch).cut.plane(&cell);
        let screen = Screen::of(&problem).unwrap();
        let least = screen.map_or(0.0, |screen| screen.bounds(&problem, &cell).0);
        for x in (0..24).map(|_| in_cube(stream, sides)).chain([touch]) {
            prop_assert!(plane.floor_at(&x).max(least) <= trial(&x).value);
        }
    }

    #[test]
    fn a_program_attains_its_bound(seed: u64, sides in 1..7usize, count in 1..30usize) {
        let gap = program_gap(seed, sides, count);
        prop_assert!((0.0..1e-9).contains(&gap), "gap {gap}");
    }
}

#[test]
fn a_program_may_start_from_the_zero_plane() {
    assert!((0.0..1e-9).contains(&program_gap(11139990565447471456, 2, 12)));
}

#[test]
fn a_ball_refuses_a_region() {
    let model = Model::existential(1, &[0.0, 1.0], &[1.0]).unwrap();
    let region = Some(Region { center: vec![0.0], radius: 1.0 });
    let refusal = fit(&model, Shape::Ball, &FitOptions { region, ..FitOptions::default() });
    assert!(
        matches!(refusal, Err(crate::Error::Input(message)) if message.contains("only shells"))
    );
}
