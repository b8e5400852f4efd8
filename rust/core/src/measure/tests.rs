use proptest::prelude::*;

use super::outline::{Outline, Point};
use super::size::size;
use super::*;
use crate::convex::Hull;
use crate::random::Stream;
use crate::testing::seeded;

fn wrapped<const D: usize>(points: &[[f64; D]]) -> Outline<D> {
    let mut outline = Outline::default();
    outline.points.extend(points.iter().zip(0..).map(|(&at, row)| Point { at, row }));
    outline.wrap().unwrap();
    outline
}

#[test]
fn a_box_with_points_in_its_edges_and_faces_has_eight_vertices() {
    let corner = |i: u32| [i % 3 * 2, i / 3 % 3 * 3, i / 9 * 6].map(|x| 0.5 * f64::from(x));
    let outline = wrapped(&(0..27).map(corner).collect::<Vec<_>>());
    assert_eq!(outline.vertex_count(), 8);
    let measures = [Measure::Volume, Measure::Surface, Measure::Diameter, Measure::MinWidth];
    assert_eq!(measures.map(|measure| size(&outline, measure).unwrap()), [36.0, 72.0, 7.0, 2.0]);
}

#[test]
fn the_least_width_of_a_tetrahedron_lies_between_two_edges() {
    let outline = wrapped(&[[0.0; 3], [1.0, 1.0, 0.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]]);
    assert!((size(&outline, Measure::MinWidth).unwrap() - 1.0).abs() < 1e-15);
}

#[test]
fn each_event_is_drawn_at_its_chance() {
    let chances = [1.0, 0.5, 0.12, 0.1, 0.07, 0.03, 0.02, 0.004, 1e-30];
    let events = crate::events::Events::new(0..chances.len(), |&i| chances[i]);
    let (mut counts, mut stream, draws) = ([0.0; 9], Stream::new(0, 0), 20_000);
    (0..draws).for_each(|_| events.draw(&mut stream, |&i| chances[i], |&i, _| counts[i] += 1.0));
    for (count, chance) in counts.into_iter().zip(chances) {
        let mean = f64::from(draws) * chance;
        assert!((count - mean).abs() <= 4.0 * (mean * (1.0 - chance)).sqrt(), "{count} for {mean}");
    }
}

#[test]
fn a_quantile_is_the_least_value_whose_cdf_reaches_it() {
    let positions = Model::existential(2, &[0.0, 0.0, 9.0, 0.0], &[1.0]).unwrap();
    let model = NoisyPoints::new(positions, crate::MeasurementError::Sigma(&[1.0])).unwrap();
    let length = model.hull_measure(Measure::Diameter, 100, 0).unwrap();
    for q in (1..=100).map(|percent| f64::from(percent) / 100.0) {
        assert_eq!(length.cdf(length.quantile(q).unwrap()), q);
    }
    assert_eq!(length.cdf(length.quantile(0.0).unwrap()), 0.01);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn polyhedra_full_of_ties_match_the_general_hull(
        grid in prop::collection::vec([0..4i32, 0..4, 0..4], 1..40),
        scale in prop::sample::select(vec![1.0, 0.1, 1e-120, 1e120]),
    ) {
        let points: Vec<_> = grid.iter().map(|point| point.map(|x| f64::from(x) * scale)).collect();
        let outline = wrapped(&points);
        let hull = |points: &[[f64; 3]]| Hull::of(3, points.as_flattened(), usize::MAX).unwrap();
        prop_assert_eq!(outline.solid().is_some(), hull(&points).is_some());
        let is_outside = |hull: &Hull, point: &[f64]| hull.facets().any(|f| hull.sees(f, point));
        let vertices: Vec<_> = outline.vertices().copied().collect();
        if let Some(whole) = hull(&vertices) {
            prop_assert!(points.iter().all(|point| !is_outside(&whole, point)));
            let (mut others, middle) = (vertices.clone(), vertices.len() / 2);
            let vertex = others.remove(middle);
            prop_assert!(hull(&others).is_none_or(|others| is_outside(&others, &vertex)));
        } else {
            prop_assert!(outline.solid().is_none());
        }
    }

    /// The polygon of a small grid, against all pairs of points and against its prism.
    #[test]
    fn polygons_full_of_ties(grid in prop::collection::vec([0..5i32, 0..5], 0..14)) {
        let points: Vec<[f64; 2]> = grid.iter().map(|point| point.map(f64::from)).collect();
        let polygon = wrapped(&points);
        let (mut diameter, mut width) = (0.0f64, f64::INFINITY);
        for (a, b) in points.iter().flat_map(|a| points.iter().map(move |b| (a, b))) {
            let length = (b[0] - a[0]).hypot(b[1] - a[1]);
            let height = |c: &[f64; 2]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
            diameter = diameter.max(length);
            if a != b && points.iter().all(|c| height(c) >= 0.0) {
                width = width.min(points.iter().map(height).fold(0.0, f64::max) / length);
            }
        }
        width = width.min(diameter);
        let near = |a: Result<f64>, b: f64| (a.unwrap() - b).abs() <= 1e-14 * b;
        prop_assert!(near(size(&polygon, Measure::Diameter), diameter));
        prop_assert!(near(size(&polygon, Measure::MinWidth), width));

        let lifted = points.iter().flat_map(|&[x, y]| [[x, y, 0.0], [x, y, 8.0]]);
        let prism = wrapped(&lifted.collect::<Vec<_>>());
        let [area, perimeter] = [Measure::Area, Measure::Perimeter].map(|m| size(&polygon, m).unwrap());
        prop_assert_eq!(prism.vertex_count(), 2 * polygon.vertex_count());
        prop_assert!(near(size(&prism, Measure::Volume), 8.0 * area));
        prop_assert!(near(size(&prism, Measure::Surface), 2.0 * area + 8.0 * perimeter));
        prop_assert!(near(size(&prism, Measure::MinWidth), width));
    }
}
