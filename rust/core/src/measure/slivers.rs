//! Makes a hull flat if it is no thicker than the rounding of its coordinates, as the hull of
//! points that lie on a line or a plane in decimal is.

use super::outline::{Outline, Point};
use super::size::is_sliver;
use crate::Result;

pub(super) fn flatten_sliver<const D: usize>(outline: &mut Outline<D>) -> Result<()> {
    let has_full_rank = D == 2 || outline.solid().is_some();
    if outline.vertex_count() < 3 || (has_full_rank && !is_sliver(outline)) {
        return Ok(());
    }
    for [x, y] in [[0, 1], [0, 2], [1, 2]].into_iter().filter(|_| D == 3) {
        let mut shadow = Outline::default();
        let project = |(at, row): (&[f64; D], u32)| Point { at: [at[x], at[y]], row };
        shadow.points.extend(outline.vertices().zip(0..).map(project));
        shadow.wrap()?;
        if shadow.vertex_count() > 2 && !is_sliver(&shadow) {
            outline.keep_vertices(shadow.at_vertices().map(|run| run[0].row as usize));
            return Ok(());
        }
    }
    let ends = |axis: usize| {
        let along =
            |a: &usize, b: &usize| outline.vertex(*a)[axis].total_cmp(&outline.vertex(*b)[axis]);
        let numbers = 0..outline.vertex_count();
        let [low, high] =
            [numbers.clone().min_by(along), numbers.max_by(along)].map(|end| end.unwrap_or(0));
        (outline.vertex(high)[axis] - outline.vertex(low)[axis], [low, high])
    };
    let longest = (0..D).map(ends).max_by(|a, b| a.0.total_cmp(&b.0));
    outline.keep_vertices(longest.into_iter().flat_map(|(_, ends)| ends));
    Ok(())
}
